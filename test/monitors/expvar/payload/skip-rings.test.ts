import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { createReader } from '../../../../monitors/expvar/monitor.ts';
import { expvarOptions } from '../../../../monitors/expvar/options.ts';
import { parseSkippingRings } from '../../../../monitors/expvar/payload/skip-rings.ts';
import { payload } from '../../../support/files.ts';

const recorded = payload('go-service.json');

async function outcome(body, options, whole) {
  // A rule that reads memstats needs all of it.
  const metrics = [...(options.metrics ?? []), ...(whole ? [{ JSONPath: 'memstats.none', type: 'ignore' }] : [])];
  const read = createReader(expvarOptions.parse({ ...options, metrics }), { wants: () => false, keeps: () => true });
  try {
    const { service, samples } = await read(Buffer.from(body));
    return { service, samples };
  } catch (error) {
    return error.message;
  }
}

test('a parse that skips the rings gives the samples of a whole one', async () => {
  assert.ok(parseSkippingRings(recorded));
  const line = fc.constantFrom('', '"odd": NaN,\n', '"odd": a "b,\n', `"inner": ${recorded.trim()},\n`);
  const paths = ['**', 'memstats.PauseNs.3', 'mem.*.BySize.Size', 'inner.memstats.PauseNs.7'];
  const options = fc.record({
    enhancedMetrics: fc.boolean(),
    gcPauses: fc.boolean(),
    metrics: fc.subarray(paths.map((JSONPath) => ({ JSONPath, type: 'gauge' }))),
  });
  const kept = fc.option(fc.nat(recorded.length), { nil: undefined, freq: 2 });
  const property = fc.asyncProperty(line, fc.nat(600), kept, options, async (line, collections, kept, options) => {
    const body = recorded
      .replace(/"NumGC":\d+/, `"NumGC":${collections}`)
      .replace('{\n', `{\n${line}`)
      .slice(0, kept);
    assert.deepEqual(await outcome(body, options, false), await outcome(body, options, true));
  });
  await fc.assert(property, { seed: 2, numRuns: 400 });
});
