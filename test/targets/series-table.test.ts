// Tests how the series table decides when a count began. Scrapes are a second apart, and the first is at 1000.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ownDimensions } from '../../src/model/index.ts';
import { fedTarget, sampleOf } from '../support/targets.ts';

const DOWN = new Error('down');
const everything = { JSONPath: '**', type: 'cumulative' };

/**
 * Returns how the metric `n` began, for each payload. A payload that has `reload` changes the monitor's options first.
 */
async function beginnings(t, payloads, options = { metrics: [everything] }) {
  t.mock.timers.enable({ apis: ['Date'] });
  let target = fedTarget(t, options);
  const [results, starts] = [[], new Map()];
  for (const given of payloads) {
    const { reload, ...payload } = given;
    if (reload) target = fedTarget(t, { ...options, ...reload }, {}, target.state);
    t.mock.timers.tick(1000);
    const { samples, source, time, previousTime } = await target.scrape(given === DOWN ? DOWN : payload);
    const { series, start } = samples.findLast((sample) => /(^|\.)n$/.test(sample.series.metric.name)) ?? {};
    const key = JSON.stringify(series && ownDimensions(series.dimensions, source.dimensions));
    if (!series) results.push('absent');
    else if (start === starts.get(key)) results.push('continues');
    else if (start === time) results.push('unknown');
    else results.push(start > previousTime && start < time ? 'from zero' : `starts at ${start}`);
    if (series) starts.set(key, start);
  }
  t.mock.timers.reset();
  return results;
}

const labelled = { JSONPath: 'm.*.v', type: 'cumulative', name: 'n', dimensions: [{ name: 's', valuePath: 'm.*.s' }] };
const element = { JSONPath: 'm.v', type: 'cumulative', name: 'n', dimensions: [{ name: 's', valuePath: 'm.s' }] };
const histogram = { JSONPath: 'n', type: 'histogram', buckets: 'separate' };

const cases = {
  'the first good scrape is a baseline': [[DOWN, { n: 5 }], 'unknown'],
  'a count continues across a failed scrape and a new neighbour': [[{ n: 5 }, DOWN, { a: 1, n: 9 }], 'continues'],
  'a count that fell counts from zero': [[{ n: 5 }, DOWN, { n: 2 }], 'from zero'],
  'a count that wrapped to a negative number is a baseline': [[{ n: 5 }, { n: -2 }], 'unknown'],
  'after a restart, a count starts from zero even if it has already passed its old value': [
    [
      { n: 1, memstats: { TotalAlloc: 200 } },
      { n: 2, memstats: { TotalAlloc: 50 } },
    ],
    'from zero',
  ],
  'a restart is detected from the ring of GC pauses when every counter has risen': [
    [
      { n: 1, memstats: { NumGC: 1, PauseEnd: [11] } },
      { n: 2, memstats: { NumGC: 2, PauseEnd: [21, 22] } },
    ],
    'from zero',
  ],
  'a key that was absent counts from zero': [[{ a: 1 }, { a: 1, n: 37 }], 'from zero'],
  'a key of a map that was empty counts from zero': [[{ m: {} }, { m: { n: 37 } }], 'from zero'],
  'a key that reappears after ten scrapes continues': [[{ n: 5 }, ...Array(10).fill({ a: 1 }), { n: 6 }], 'continues'],
  'a key that reappears after eleven scrapes is new': [[{ n: 5 }, ...Array(11).fill({ a: 1 }), { n: 6 }], 'from zero'],
  'a key that reappears but lower counts from zero': [[{ n: 5 }, { a: 1 }, { n: 4 }], 'from zero'],
  'a key that reappears after a restart counts from zero': [
    [{ n: 5, memstats: { Mallocs: 9 } }, { memstats: { Mallocs: 1 } }, { n: 6, memstats: { Mallocs: 2 } }],
    'from zero',
  ],
  'a value that was null is a baseline': [[{ n: null }, { n: 9000 }], 'unknown'],
  'a value that was briefly null continues': [[{ n: 5 }, { n: null }, { n: 9 }], 'continues'],
  'a value that was null for ten scrapes and then absent is not new': [
    [{ n: 5 }, ...Array(10).fill({ n: null }), {}, { n: 5 }],
    'unknown',
  ],
  'a value whose map was null for long, and then empty, is not new': [
    [{ m: { n: 5 } }, ...Array(25).fill({ m: null }), ...Array(9).fill({ m: {} }), { m: { n: 5 } }],
    'unknown',
  ],
  'a value that was null and then absent for eleven scrapes is new': [
    [{ n: 5 }, { n: null }, ...Array(11).fill({}), { n: 5 }],
    'from zero',
  ],
  'a value whose map was null is a baseline': [[{ m: null }, { m: { n: 9000 } }], 'unknown'],
  'a value whose map was null is a baseline under a named path too': [
    [{ m: null }, { m: { n: 9000 } }],
    'unknown',
    { metrics: [{ JSONPath: 'm.n', type: 'cumulative' }] },
  ],
  'a value that was unreadable is a baseline': [
    [{ n: 'none' }, { n: '9000' }],
    'unknown',
    { metrics: [{ ...everything, parse: 'number' }] },
  ],
  'a value that was cut by maxSamples is a baseline': [
    [{ a: 1, n: 9000 }, { n: 9001 }],
    'unknown',
    { metrics: [everything], maxSamples: 1 },
  ],
  'a value that takes over the series of another key is a baseline': [[{ N: 5, n: 9000 }, { n: 9001 }], 'unknown'],
  'a count that moves to another key is a baseline': [[{ N: 9000 }, { n: 9001 }], 'unknown'],
  'a label that changes while its key stays is a baseline': [
    [{ m: { a: { s: 'idle', v: 9000 } } }, { m: { a: { s: 'busy', v: 9001 } } }],
    'unknown',
    { metrics: [labelled] },
  ],
  'a label that changes back does not include what was counted under the other label': [
    ['idle', 'busy', 'busy', 'idle'].map((s, v) => ({ m: { a: { s, v } } })),
    'unknown',
    { metrics: [labelled] },
  ],
  'an element that is appended counts from zero': [
    [
      { m: [{ s: 'a', v: 5 }] },
      {
        m: [
          { s: 'a', v: 5 },
          { s: 'b', v: 7 },
        ],
      },
    ],
    'from zero',
    { metrics: [element] },
  ],
  'an element that moves to a new index is a baseline': [
    [
      { m: [{ s: 'a', v: 9000 }] },
      {
        m: [
          { s: 'b', v: 1 },
          { s: 'a', v: 9000 },
        ],
      },
    ],
    'unknown',
    { metrics: [element] },
  ],
  'a histogram that gains a bound continues': [
    [{ n: { 10: 9000, inf: 1 } }, { n: { 10: 9000, 100: 1, inf: 1 } }],
    'continues',
    { metrics: [histogram] },
  ],
  'a histogram that loses a bound is a baseline': [
    [{ n: { 10: 9000, 20: 5, inf: 1 } }, { n: { 10: 9001, inf: 1 } }],
    'unknown',
    { metrics: [histogram] },
  ],
  'a histogram that was an empty map counts from zero': [
    [{ n: {} }, { n: { 10: 3 } }],
    'from zero',
    { metrics: [histogram] },
  ],
  'a reload that adds a description changes nothing': [
    [{ n: 5 }, { n: 6, reload: { metrics: [{ ...everything, description: 'Jobs' }] } }],
    'continues',
  ],
  'a key that is new at a reload counts from zero': [[{ a: 5 }, { n: 6, reload: { maxSamples: 7 } }], 'from zero'],
  'a reload that changes the scale is a baseline': [
    [{ n: 5 }, { n: 6, reload: { metrics: [{ ...everything, scale: 1000 }] } }],
    'unknown',
  ],
  'a reload that changes the dimensions of the target changes nothing': [
    [{ n: 5 }, { n: 6, reload: { extraDimensions: { team: 'shop' }, serviceName: 'shop' } }],
    'continues',
  ],
  'a rule that is removed and added again is a baseline': [
    [{ n: 5 }, { n: 6, reload: { metrics: [] } }, { n: 7, reload: {} }],
    'unknown',
  ],
  'the first scrape of a new rule is a baseline': [
    [{ n: 9000 }, { n: 9001, reload: { metrics: [everything] } }],
    'unknown',
    { metrics: [] },
  ],
  'a series that a filter no longer drops is a baseline': [
    [{ n: 9000 }, { n: 9001, reload: { datapointsToExclude: [] } }],
    'unknown',
    { metrics: [everything], datapointsToExclude: [{ metricName: 'n' }] },
  ],
  'a value that an earlier rule no longer takes is a baseline': [
    [{ n: 9000 }, { n: 9001, reload: { metrics: [{ ...everything, rest: true }] } }],
    'unknown',
    {
      metrics: [
        { JSONPath: 'n', type: 'ignore' },
        { ...everything, rest: true },
      ],
    },
  ],
};

for (const [name, [payloads, expected, options]] of Object.entries(cases)) {
  test(name, async (t) => assert.equal((await beginnings(t, payloads, options)).at(-1), expected));
}

test('beyond the limit of missing keys, one that comes back is a baseline, and a new one counts from zero', async (t) => {
  const keys = (prefix) => Object.fromEntries(Array.from({ length: 50_001 }, (_, index) => [`${prefix}${index}`, 1]));
  const { scrape, log } = fedTarget(t, { metrics: [everything], maxSamples: 60_000 });
  for (const payload of [{ old: 9000, ...keys('a') }, keys('b'), {}]) await scrape(payload);
  const { samples, time } = await scrape({ old: 9001, new: 5 });
  assert.deepEqual([samples[0].start, samples[0].isFromZero, samples[1].isFromZero], [time, false, true]);
  assert.equal(sampleOf({ samples }, 'expvar.scrape.dropped').value, 1);
  assert.match(log.lines.at(-1), /may have missed an increase of 1 values/);
});

test('a delta loses nothing when the elements of its array change places', async (t) => {
  const rule = { JSONPath: 'pools.n', type: 'delta', dimensions: [{ name: 'pool', valuePath: 'pools.name' }] };
  const { scrape } = fedTarget(t, { metrics: [rule] });
  const pools = [
    { name: 'a', n: 1 },
    { name: 'b', n: 100 },
  ];
  const totals = new Map();
  for (let step = 0; step <= 6; step++) {
    const { samples } = await scrape({ pools: pools.reverse() });
    for (const { series, value } of samples.slice(0, 2)) totals.set(JSON.stringify(series.dimensions), value);
  }
  assert.equal(
    [...totals.values()].reduce((a, b) => a + b),
    606,
  );
});
