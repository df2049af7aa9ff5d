const attributesOf = (list = []) => Object.fromEntries(list.map(({ key, value }) => [key, value.stringValue]));
const millis = (nanoseconds = 0) => Number(BigInt(nanoseconds) / 1_000_000n);

/** The points of an OTLP/JSON request, flattened. */
export function pointsOf(request) {
  return request.resourceMetrics.flatMap(({ resource, scopeMetrics }) =>
    scopeMetrics[0].metrics.flatMap(({ name, unit, description, ...data }) => {
      const kind = ['gauge', 'sum', 'histogram'].find((key) => data[key]);
      return data[kind].dataPoints.map((point) => ({
        name,
        unit,
        description,
        kind,
        monotonic: Boolean(data[kind].isMonotonic),
        temporality: data[kind].aggregationTemporality,
        resource: attributesOf(resource.attributes),
        dimensions: attributesOf(point.attributes),
        value: Number(point.asInt ?? point.asDouble ?? point.count ?? 0),
        isInteger: point.asInt !== undefined,
        start: millis(point.startTimeUnixNano),
        time: millis(point.timeUnixNano),
        point,
      }));
    }),
  );
}

export const pointsTaken = (sink, name) =>
  sink.taken.flatMap(({ body }) => pointsOf(JSON.parse(body))).filter((point) => !name || point.name === name);

export const jsonExporter = (sink, options) => ({
  type: 'otlp',
  endpoint: sink.url,
  protocol: 'http/json',
  ...options,
});
