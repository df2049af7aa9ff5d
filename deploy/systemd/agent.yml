# Goes in /etc/expvar-monitor/.
monitors:
  - type: expvar
    host: localhost
    port: 8080

exporters:
  - type: otlp
    endpoint: http://localhost:4318
    queue: {directory: /var/lib/expvar-monitor}
