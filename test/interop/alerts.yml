rule_files: [../../deploy/alerts.yml]
tests:
  - name: a target is down from the start, and comes up under another job
    interval: 1m
    input_series:
      - {series: 'expvar_up{instance="a:1", job="unknown_service"}', values: 0x5}
      - {series: 'expvar_up{instance="a:1", job="orders", application_name="orders"}', values: _x6 1x9}
    alert_rule_test:
      - eval_time: 3m
        alertname: ExpvarTargetDown
        exp_alerts:
          - exp_labels: {instance: 'a:1', severity: warning}
            exp_annotations: {summary: 'a:1 cannot be scraped. The status page says why.'}
      - {eval_time: 6m, alertname: ExpvarTargetDown}

  - name: one exporter falls behind and drops, and another is only busy
    interval: 1m
    input_series:
      - {series: 'expvar_exporter_queued{instance="w", exporter="slow"}', values: 0+100x20}
      - {series: 'expvar_exporter_queued{instance="w", exporter="busy"}', values: 9 0 70 5 0 90 0 20 80 0 9 50 0 70 9 0}
      - {series: 'expvar_exporter_dropped_total{instance="w", exporter="slow"}', values: 0x9 5+5x9}
      - {series: 'expvar_exporter_dropped_total{instance="w", exporter="busy"}', values: 7x20}
    alert_rule_test:
      - eval_time: 15m
        alertname: ExpvarQueueGrowing
        exp_alerts:
          - exp_labels: {instance: w, exporter: slow, severity: warning}
            exp_annotations: {summary: The queue of slow of w keeps growing.}
      - {eval_time: 8m, alertname: ExpvarPointsDropped}
      - eval_time: 15m
        alertname: ExpvarPointsDropped
        exp_alerts:
          - exp_labels: {instance: w, exporter: slow, severity: warning}
            exp_annotations: {summary: The exporter slow of w is dropping points.}

  - name: a rule finds nothing, and then something
    interval: 1m
    input_series:
      - {series: 'expvar_rule_unmatched{instance="w", rule="hits.*"}', values: 2x20 0x5}
    alert_rule_test:
      - eval_time: 16m
        alertname: ExpvarRuleMatchesNothing
        exp_alerts:
          - exp_labels: {instance: w, rule: hits.*, severity: info}
            exp_annotations: {summary: The rule hits.* finds nothing. check --probe says why.}
      - {eval_time: 22m, alertname: ExpvarRuleMatchesNothing}
