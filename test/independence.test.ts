// What a back end gets for a target depends on the service and on the current config, and on nothing else.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { SEEDED, simulator } from './support/simulated-agent.ts';

// Many of these would get one name in Prometheus.
const VARIABLES = {
  cache: { hits: 1, hits_total: 2 },
  cache_hits: 3,
  'cache-hits': 4,
  wait: { 1: 5, inf: 6 },
  wait_count: 7,
};

const rule = fc.oneof(
  fc.record({
    JSONPath: fc.constantFrom('**', 'cache.*', 'cache_hits', 'cache-hits', 'wait_count'),
    type: fc.constantFrom('gauge', 'cumulative'),
    unit: fc.constantFrom(undefined, 'ms'),
  }),
  fc.constant({ JSONPath: 'wait', type: 'histogram', buckets: 'separate' }),
  fc.constant({
    JSONPath: 'cache.*',
    type: 'cumulative',
    name: 'cache',
    dimensions: [{ name: 'team', JSONPath: 'cache' }],
  }),
);

const settings = fc.record(
  {
    metrics: fc.array(rule, { maxLength: 3 }),
    serviceName: fc.constantFrom('shop', 'billing'),
    extraDimensions: fc.record({ team: fc.constantFrom('a', 'b') }),
    datapointsToExclude: fc.constant([{ metricName: 'cache*', dimensions: { team: 'a' } }]),
    metricNameTransformations: fc.constant({ cache_hits: 'wait' }),
    maxSamples: fc.constant(4),
  },
  { requiredKeys: ['metrics'] },
);

const monitorsAt = (host, minLength) =>
  fc.array(
    settings.map((options) => ({ type: 'expvar', host, port: 1, ...options })),
    { minLength, maxLength: 2 },
  );
const others = fc.tuple(monitorsAt('b', 0), monitorsAt('c', 0)).map((all) => all.flat());

const exporters = [
  { type: 'otlp', name: 'plain' },
  { type: 'otlp', name: 'named', naming: 'prometheus' },
  { type: 'prometheus' },
];

/** Runs each list of monitors in turn. Returns what is sent for the target `a` under the last. */
async function sentFor({ clock, start }, configs) {
  const sent = new Set();
  const world = {
    payload: ({ host }) => JSON.stringify({ cmdline: [host], memstats: { Sys: 8 }, ...VARIABLES }),
    receive(exporter, points) {
      for (const { name, kind, unit, resource, dimensions, value } of points) {
        if (resource['service.instance.id'] === 'a:1')
          sent.add(JSON.stringify([exporter, name, kind, unit, resource, dimensions, value]));
      }
    },
    pull: (page) => page.match(/^\w+\{instance="a:1".*\} \S+/gm)?.forEach((line) => sent.add(line)),
  };
  const agent = await start(world, { exporters, monitors: configs[0] });
  for (const monitors of configs) {
    await agent.reload({ exporters, monitors });
    await clock.advance(15_000, 2500);
  }
  sent.clear();
  await clock.advance(10_000, 2500);
  const result = [...sent].sort();
  await agent.stop();
  return result;
}

test('what is sent for a target is the same alone, beside other targets, and after any earlier config', async (t) => {
  const simulation = simulator(t);
  const earlier = fc.array(
    fc.tuple(others, monitorsAt('a', 1)).map((all) => all.flat()),
    { maxLength: 3 },
  );
  const property = fc.asyncProperty(monitorsAt('a', 1), others, earlier, async (own, beside, before) => {
    const alone = await sentFor(simulation, [own]);
    assert.ok(alone.length > 0);
    assert.deepEqual(await sentFor(simulation, [...before, [...beside, ...own]]), alone);
  });
  await fc.assert(property, SEEDED);
});
