# InfluxDB 1.x publishes each measurement as {name, tags, values}. Paths on disk are left out, as is a subscription's
# destination, which may hold a password.
- &levels
  JSONPath: '*.values.(Active|Queue)$|^(num|Heap|mem)|^(Alloc|Sys|NumGoroutine|cacheAgeMs|snapshotCount|capacity|size)$|[dD]iskBytes$'
  type: gauge
  name: influxdb.{_measurement}.{_field}
  key: '{_field}'
  dimensions: [{name: _measurement, valuePath: '*.name'}, {valuePath: '*.tags'}]
  without: [key, path, wal_path, destination]

# Nearly every other field counts something, so an unknown field is treated as a counter.
- {<<: *levels, JSONPath: '*.values.*', type: cumulative, rest: true}

- {JSONPath: system.uptime, type: gauge, name: influxdb.system.uptime, unit: s}
- {JSONPath: '*', type: gauge, name: 'influxdb.{key}', rest: true}
