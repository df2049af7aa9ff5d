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
      - {series: 'expvar_rule_unmatched{instance="w", monitor="shop", rule="hits.*"}', values: 2x20 0x5}
    alert_rule_test:
      - eval_time: 16m
        alertname: ExpvarRuleMatchesNothing
        exp_alerts:
          - exp_labels: {instance: w, monitor: shop, rule: hits.*, severity: info}
            exp_annotations: {summary: The rule hits.* finds nothing. check --probe says why.}
      - {eval_time: 22m, alertname: ExpvarRuleMatchesNothing}

  - name: a limit cuts samples in one scrape
    interval: 1m
    input_series:
      - {series: 'expvar_scrape_dropped{instance="a:1"}', values: _x3 7 0 stale}
    alert_rule_test:
      - eval_time: 6m
        alertname: ExpvarSamplesCut
        exp_alerts:
          - exp_labels: {instance: 'a:1', severity: warning}
            exp_annotations: {summary: 'A limit cuts samples of a:1. The status page says which.'}
      - {eval_time: 10m, alertname: ExpvarSamplesCut}

  - name: one agent has a bad config, a failing observer and no targets for a time, and another has them briefly
    interval: 1m
    input_series:
      - {series: 'expvar_config_valid{instance="w"}', values: 0x20 1x5}
      - {series: 'expvar_observer_up{instance="w", observer="file"}', values: 0x20 1x5}
      - {series: 'expvar_targets{instance="w"}', values: 0x20 3x5}
      - {series: 'expvar_config_valid{instance="brief"}', values: 1x13 0x2 1x9}
      - {series: 'expvar_observer_up{instance="brief", observer="file"}', values: 1x13 0x2 1x9}
      - {series: 'expvar_targets{instance="brief"}', values: 1x13 0x2 1x9}
    alert_rule_test:
      - eval_time: 16m
        alertname: ExpvarConfigRefused
        exp_alerts:
          - exp_labels: {instance: w, severity: warning}
            exp_annotations: {summary: w refuses its config or a preset file. The status page says why.}
      - eval_time: 16m
        alertname: ExpvarObserverDown
        exp_alerts:
          - exp_labels: {instance: w, observer: file, severity: warning}
            exp_annotations: {summary: The observer file of w fails. The status page says why.}
      - eval_time: 16m
        alertname: ExpvarNoTargets
        exp_alerts:
          - exp_labels: {instance: w, severity: info}
            exp_annotations: {summary: w has no targets.}
      - {eval_time: 22m, alertname: ExpvarConfigRefused}
      - {eval_time: 22m, alertname: ExpvarObserverDown}
      - {eval_time: 22m, alertname: ExpvarNoTargets}

  - name: one agent goes silent, and later the other does
    interval: 1m
    input_series:
      - {series: 'expvar_targets{instance="first"}', values: 1x10}
      - {series: 'expvar_targets{instance="second"}', values: 1x80}
    alert_rule_test:
      - {eval_time: 10m, alertname: ExpvarAgentSilent}
      - eval_time: 19m
        alertname: ExpvarAgentSilent
        exp_alerts:
          - exp_labels: {instance: first, severity: critical}
            exp_annotations: {summary: No metrics arrive from first.}
      - {eval_time: 75m, alertname: ExpvarAgentSilent}
      - eval_time: 5h
        alertname: ExpvarAgentSilent
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No metrics arrive from any agent.}
