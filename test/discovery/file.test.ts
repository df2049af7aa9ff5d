import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseListing } from '../../src/discovery/file.ts';

test('an invalid target in a file is skipped, and the others are kept', () => {
  const text = '- targets:\n  - "[::1]:80"\n  - http://b:1\n  - c:99999\n  - d\n  labels: {__path: /x, n: 1.10}';
  const { endpoints, problem } = parseListing('t.yml', text);
  assert.deepEqual(
    endpoints.map(({ host, port, dimensions }) => [host, port, dimensions]),
    [
      ['::1', 80, { n: '1.10' }],
      ['d', undefined, { n: '1.10' }],
    ],
  );
  assert.match(problem, /^t.yml:3:5 {2}is not a target.*\nt.yml:4:5 /);
  const property = fc.property(fc.string({ unit: fc.constantFrom(...'a1.:[]/@ #?%') }), (target) =>
    parseListing('t', JSON.stringify([{ targets: [target] }])).endpoints.every(({ host }) => !/[/@ #?]/.test(host)),
  );
  fc.assert(property, { seed: 4, numRuns: 1000 });
});
