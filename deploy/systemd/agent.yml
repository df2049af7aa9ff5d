# This file belongs in /etc/expvar-monitor/.
monitors:
  - type: expvar
    host: localhost
    port: 8080
    # Without this, every machine would report as localhost:8080. The systemd unit sets HOSTNAME.
    # Before you run the agent from a shell, run: export HOSTNAME
    instance: ${env:HOSTNAME:-localhost}:8080

exporters:
  - type: otlp
    endpoint: http://localhost:4318
    queue: {directory: /var/lib/expvar-monitor}
