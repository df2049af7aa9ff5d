# rcrowley/go-metrics and its forks, usually at /debug/metrics. Timers are in nanoseconds.
- {JSONPath: '*', key: '{metric}.count', name: '{metric}.count', type: cumulative}

- {JSONPath: '*', key: '{metric}.50-percentile', name: '{metric}', type: gauge, dimensions: [{name: quantile, value: '0.5'}]}
- {JSONPath: '*', key: '{metric}.75-percentile', name: '{metric}', type: gauge, dimensions: [{name: quantile, value: '0.75'}]}
- {JSONPath: '*', key: '{metric}.90-percentile', name: '{metric}', type: gauge, dimensions: [{name: quantile, value: '0.9'}]}
- {JSONPath: '*', key: '{metric}.95-percentile', name: '{metric}', type: gauge, dimensions: [{name: quantile, value: '0.95'}]}
- {JSONPath: '*', key: '{metric}.99-percentile', name: '{metric}', type: gauge, dimensions: [{name: quantile, value: '0.99'}]}
- {JSONPath: '*', key: '{metric}.999-percentile', name: '{metric}', type: gauge, dimensions: [{name: quantile, value: '0.999'}]}
- {JSONPath: '*', key: '{metric}.9999-percentile', name: '{metric}', type: gauge, dimensions: [{name: quantile, value: '0.9999'}]}

# A plain counter looks like a gauge, and can be decreased.
- {JSONPath: '**', type: gauge, rest: true}
