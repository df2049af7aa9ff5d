# Kapacitor publishes each measurement as {name, tags, values}, under a random key. The tags that identify the server
# are left out, because the target's own dimensions already identify it.
- &levels
  JSONPath: 'kapacitor.*.values.^(working_cardinality|num_\\w+)$'
  type: gauge
  name: kapacitor.{_measurement}.{_field}
  key: '{_field}'
  dimensions: [{name: _measurement, valuePath: kapacitor.*.name}, {valuePath: kapacitor.*.tags}]
  without: [kapacitor, host, cluster_id, server_id]

# Despite its name, this field is text, such as "1.5ms".
- {<<: *levels, JSONPath: 'kapacitor.*.values.^avg_exec_time_ns$', parse: duration, scale: 1e9, unit: ns}

# Every other field counts something, so an unknown field is treated as a counter.
- {<<: *levels, JSONPath: kapacitor.*.values.*, type: cumulative, rest: true}

- {JSONPath: version, type: info, name: kapacitor.version}
- {JSONPath: '*', type: gauge, name: 'kapacitor.{key}', rest: true}
