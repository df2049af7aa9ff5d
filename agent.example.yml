# yaml-language-server: $schema=agent.schema.json
# `npm start` runs this file against a sample service. Every option is in docs/configuration.md.
intervalSeconds: 2

monitors:
  - type: expvar
    host: 127.0.0.1
    port: 18080
    extraDimensions: {metric_source: expvar}
    # Go's memory statistics need no rules. These pick the service's own variables.
    metrics:
      - JSONPath: inFlight
        type: gauge
      - JSONPath: hits.*
        type: cumulative
        name: http.requests
        dimensions:
          - {name: route, JSONPath: hits}
      - JSONPath: uptime
        type: gauge
        parse: duration
        unit: s

exporters:
  - type: console
  # - type: otlp
  #   endpoint: http://localhost:4318
