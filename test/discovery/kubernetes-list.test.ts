import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { splitItems } from '../../src/discovery/kubernetes/list.ts';

async function* chunksOf(text, size, onChunk = () => {}) {
  for (let at = 0; at < text.length; at += size) yield (onChunk(at), text.slice(at, at + size));
}

test('every item of a list is complete, however the list is split into chunks', async () => {
  const object = fc.dictionary(fc.string({ unit: fc.constantFrom(...'a"\\{}[]') }), fc.jsonValue());
  const property = fc.asyncProperty(
    fc.array(object),
    object,
    fc.integer({ min: 1, max: 50 }),
    async (items, metadata, size) => {
      const taken = [];
      const rest = await splitItems(chunksOf(JSON.stringify({ items, metadata }), size), (item) => taken.push(item));
      assert.deepEqual(
        taken,
        items.map((item) => JSON.stringify(item)),
      );
      assert.equal(rest, JSON.stringify({ items: items.map(() => null), metadata }));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test('an item is passed on before the next item has arrived', async () => {
  let position = 0;
  const positions = [];
  await splitItems(
    chunksOf('{"items":[{},{}]}', 1, (at) => (position = at)),
    () => positions.push(position),
  );
  assert.deepEqual(positions, [11, 14]);
});
