import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fedTarget } from '../../../support/targets.ts';

async function labelled(t, JSONPath, valuePath, ...payloads) {
  const metrics = [{ JSONPath, type: 'gauge', name: 'n', dimensions: [{ name: 'label', valuePath }] }];
  const target = fedTarget(t, { metrics });
  let samples;
  for (const payload of payloads) ({ samples } = await target.scrape(payload));
  const series = samples.slice(0, -3).map(({ series }) => series);
  return { labels: series.map(({ dimensions }) => dimensions.label), log: target.log.lines };
}

test('parallel arrays are read by index, within each element of an outer array', async (t) => {
  const disks = [
    { names: ['a', 'b'], used: [1, 2] },
    { names: ['c'], used: [3] },
  ];
  const { labels, log } = await labelled(t, 'disks.*.used.*', 'disks.*.names.*', { disks });
  assert.deepEqual(labels, ['a', 'b', 'c']);
  assert.deepEqual(log, []);
});

test('labels stay correct when the names are reordered', async (t) => {
  const payloads = [
    { names: ['a', 'b'], used: [1, 2] },
    { names: ['b', 'a'], used: [2, 1] },
  ];
  assert.deepEqual((await labelled(t, 'used', 'names.*', ...payloads)).labels, ['b', 'a']);
});

for (const [name, JSONPath, valuePath, payload, expected] of [
  ['a list of names that is too short', 'used', 'names.*', { names: ['a'], used: [1, 2] }, /for some values/],
  ['a wildcard with several matches', 'n', 'tags.*', { n: 1, tags: { a: 'x', b: 'y' } }, /could mean several values/],
  [
    'a path that finds nothing',
    'list.n',
    'list.nmae',
    { list: [{ n: 1, name: 'a' }] },
    /"list.nmae" finds no text or number/,
  ],
]) {
  test(`${name} is reported`, async (t) => {
    const { log } = await labelled(t, JSONPath, valuePath, payload);
    assert.equal(log.length, 1);
    assert.match(log[0], expected);
  });
}

test('a field that only some objects have is not reported', async (t) => {
  assert.deepEqual((await labelled(t, 'list.n', 'list.name', { list: [{ n: 1, name: 'a' }, { n: 2 }] })).log, []);
});
