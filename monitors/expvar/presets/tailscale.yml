# Tailscale's tsweb/varz marks a variable's kind by a prefix of its key. A set of variables, such as derp, is an object.

# The label names of these maps appear only in Tailscale's source.
- {JSONPath: counter_stun_requests.*, key: '{disposition}', name: stun_requests, type: cumulative}
- {JSONPath: stun.counter_requests.*, key: '{disposition}', name: stun_requests, type: cumulative}
- {JSONPath: stun.counter_addrfamily.*, key: '{family}', name: stun_addrfamily, type: cumulative}
- {JSONPath: derp.counter_packets_received_kind.*, key: '{kind}', name: derp_packets_received_kind, type: cumulative}
- {JSONPath: derp.counter_tcp_rtt.*, key: '{le}', name: derp_tcp_rtt, type: cumulative}

# Gauges that have no prefix.
- {JSONPath: derp.average_queue_duration_ms, name: derp_average_queue_duration_ms, type: gauge}
- {JSONPath: '^(node_boot_time_seconds|process_start_unix_time)$', type: gauge}

- {JSONPath: &versions '^(go_)?version$', type: info, without: [value], dimensions: [{name: version, valuePath: *versions}]}

# Some histograms have the prefix of a counter.
- {JSONPath: '*', key: 'histogram_{_name}', name: '{_name}', <<: &histogram {type: histogram, buckets: cumulative, rest: true}}
- {JSONPath: '*', key: 'counter_{_name}', name: '{_name}', <<: *histogram}
- {JSONPath: '*', name: '{key}', <<: *histogram}
- {JSONPath: '*.*', key: 'histogram_{_name}', name: '{key}_{_name}', <<: *histogram}
- {JSONPath: '*.*', key: 'counter_{_name}', name: '{key}_{_name}', <<: *histogram}
- {JSONPath: '*.*', key: '{_name}', name: '{key}_{_name}', <<: *histogram}

# Maps whose key names their label.
- {JSONPath: '*.*', name: '{_name}', type: gauge, rest: true, dimensions: [{JSONPath: $, key: 'gauge_labelmap_{_label}_{_name}'}, {JSONPath: '*', name: '{_label}'}]}
- {JSONPath: '*.*.*', name: '{key}_{_name}', type: gauge, rest: true, dimensions: [{JSONPath: '*', key: 'gauge_labelmap_{_label}_{_name}'}, {JSONPath: '*.*', name: '{_label}'}]}
- {JSONPath: '*.*', name: '{_name}', type: cumulative, rest: true, dimensions: [{JSONPath: $, key: 'counter_labelmap_{_label}_{_name}'}, {JSONPath: '*', name: '{_label}'}]}
- {JSONPath: '*.*.*', name: '{key}_{_name}', type: cumulative, rest: true, dimensions: [{JSONPath: '*', key: 'counter_labelmap_{_label}_{_name}'}, {JSONPath: '*.*', name: '{_label}'}]}

# Other prefixed maps get the default label name that varz uses.
- {JSONPath: '*.*', key: '{label}', name: '{_name}', type: gauge, rest: true, dimensions: [{JSONPath: $, key: 'gauge_{_name}'}]}
- {JSONPath: '*.*.*', key: '{label}', name: '{key}_{_name}', type: gauge, rest: true, dimensions: [{JSONPath: '*', key: 'gauge_{_name}'}]}
- {JSONPath: '*.*', key: '{label}', name: '{_name}', type: cumulative, rest: true, dimensions: [{JSONPath: $, key: 'counter_{_name}'}]}
- {JSONPath: '*.*.*', key: '{label}', name: '{key}_{_name}', type: cumulative, rest: true, dimensions: [{JSONPath: '*', key: 'counter_{_name}'}]}

# Numbers with a prefix.
- {JSONPath: '*', key: 'gauge_{_name}', name: '{_name}', type: gauge, rest: true}
- {JSONPath: '*.*', key: 'gauge_{_name}', name: '{key}_{_name}', type: gauge, rest: true}
- {JSONPath: '*', key: 'counter_{_name}', name: '{_name}', type: cumulative, rest: true}
- {JSONPath: '*.*', key: 'counter_{_name}', name: '{key}_{_name}', type: cumulative, rest: true}

# A number without a prefix is a counter.
- {JSONPath: '*', type: cumulative, rest: true}
- {JSONPath: '*.*', key: '{_name}', name: '{key}_{_name}', type: cumulative, rest: true}
- {JSONPath: '**', type: cumulative, rest: true}
