# Alert rules for Prometheus. They fit the prometheus exporter, and an otlp exporter with naming: prometheus.
groups:
  - name: expvar-monitor
    rules:
      # A target that was never up has no application name and no job of its own, so its series changes when it comes
      # up. Only the instance and the host stay.
      - alert: ExpvarTargetDown
        expr: max by (instance, host) (expvar_up) == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: '{{ $labels.instance }} cannot be scraped. The status page says why.'}

      - alert: ExpvarPointsDropped
        expr: sum by (instance, exporter) (increase(expvar_exporter_dropped_total[5m])) > 0
        labels: {severity: warning}
        annotations: {summary: 'The exporter {{ $labels.exporter }} of {{ $labels.instance }} is dropping points.'}

      # A healthy queue keeps coming back to where it was, so its lowest level is what has to rise.
      - alert: ExpvarQueueGrowing
        expr: min_over_time(expvar_exporter_queued[2m]) > max_over_time(expvar_exporter_queued[2m] offset 4m)
        for: 5m
        labels: {severity: warning}
        annotations: {summary: 'The queue of {{ $labels.exporter }} of {{ $labels.instance }} keeps growing.'}

      - alert: ExpvarRuleMatchesNothing
        expr: max by (instance, rule) (expvar_rule_unmatched) > 0
        for: 15m
        labels: {severity: info}
        annotations: {summary: 'The rule {{ $labels.rule }} finds nothing. check --probe says why.'}
