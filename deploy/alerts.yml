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
        expr: max by (instance, monitor, rule) (expvar_rule_unmatched) > 0
        for: 15m
        labels: {severity: info}
        annotations: {summary: 'The rule {{ $labels.rule }} finds nothing. check --probe says why.'}

      - alert: ExpvarSamplesCut
        expr: max by (instance, host) (max_over_time(expvar_scrape_dropped[5m])) > 0
        labels: {severity: warning}
        annotations: {summary: 'A limit cuts samples of {{ $labels.instance }}. The status page says which.'}

      - alert: ExpvarConfigRefused
        expr: min by (instance) (expvar_config_valid) == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: '{{ $labels.instance }} refuses its config or a preset file. The status page says why.'}

      - alert: ExpvarObserverDown
        expr: min by (instance, observer) (expvar_observer_up) == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: 'The observer {{ $labels.observer }} of {{ $labels.instance }} fails. The status page says why.'}

      - alert: ExpvarNoTargets
        expr: max by (instance) (expvar_targets) == 0
        for: 15m
        labels: {severity: info}
        annotations: {summary: '{{ $labels.instance }} has no targets.'}

      # An agent is forgotten after an hour of silence. If it was the last one, the second part keeps the alert firing.
      - alert: ExpvarAgentSilent
        expr: >-
          (group by (instance) (last_over_time(expvar_targets[1h])) unless group by (instance) (expvar_targets))
          or absent_over_time(expvar_targets[1h])
        for: 2m
        labels: {severity: critical}
        annotations: {summary: 'No metrics arrive from {{ or $labels.instance "any agent" }}.'}
