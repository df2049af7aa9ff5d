// Runs netdata's real python.d plugin, which .ci/run unpacks, and the converted config against one server.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { payload, root, scratchDirectory, scratchFile } from '../support/files.ts';
import { background, cli, jsonLines, until } from '../support/processes.ts';

const [seed, numRuns] = [Number(process.env.SEED ?? 1), Number(process.env.RUNS ?? 100)];
const oneOf = (...values) => fc.constantFrom(...values);
const { memstats } = JSON.parse(payload('vitess.json'));

const WORDS = ['a', 'b', 'a.b', 'b.a', 'A', '200', 'x*', "é '[0]"];
const leaf = fc.oneof(
  { arbitrary: fc.integer({ min: -999_999, max: 999_999 }).map((number) => number / 8), weight: 8 },
  oneOf(true, '12'),
);
const mapOf = (member) => fc.array(fc.tuple(oneOf(...WORDS), member), { minLength: 6 }).map(Object.fromEntries);
const anyVariables = mapOf(fc.oneof(leaf, mapOf(fc.oneof(leaf, leaf, mapOf(leaf)))));

/** Go prints the keys of a map in order. */
const sorted = (_, value) =>
  value?.constructor === Object
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;
const keysIn = (map) =>
  Object.entries(map).flatMap(([key, value]) =>
    typeof value === 'object' ? keysIn(value).map((rest) => `${key}.${rest}`) : [key],
  );

// These values are YAML, as it is typed.
const factor = oneOf('1', '8', '-1', '100', '1024', '0', '2.5', '8.0', "'8'", '010', '1_000', '1e3', '~');
const algorithm = oneOf('absolute', 'incremental', 'incremental', 'Incremental', 'percentage-of-incremental-row');
function anyJob(variables) {
  const keys = [...keysIn(variables).filter((key) => key.split('.').length < 6), 'missing', 'memstats.Sys'];
  const line = fc.record(
    {
      expvar_key: oneOf(...keys).map((key) => JSON.stringify(key)),
      expvar_type: oneOf('int', 'int', 'int', 'float', 'float', 'float', 'string'),
      id: oneOf(...'abcdefghijklmnop', "''"),
      algorithm,
      multiplier: factor,
      divisor: factor,
    },
    { requiredKeys: ['expvar_key', 'expvar_type', 'id'] },
  );
  const chart = fc.record({ id: oneOf(...'uvwxyz'), lines: fc.array(line, { maxLength: 6 }) });
  return fc.record({
    variables: fc.constant(variables),
    collect_memstats: oneOf('true', 'false', 'no', "'no'", 'n', '0'),
    extra_charts: fc.array(chart, { minLength: 1, maxLength: 4 }),
  });
}

function flow(value) {
  if (Array.isArray(value)) return `[${value.map(flow).join(', ')}]`;
  if (typeof value === 'string') return value;
  const members = Object.entries(value).map(([key, member]) => `${key}: ${flow(member)}`);
  return `{${members.join(', ')}}`;
}

/** Returns each line that the plugin gives a value, once the job `last` has run three times. */
async function collectedBy(t, conf) {
  const [unpacked, directory] = [join(root, '.cache/netdata/usr/lib'), scratchDirectory()];
  const program = join(unpacked, 'netdata/plugins.d/python.d.plugin');
  assert.ok(existsSync(program), `${program} is missing. .ci/run unpacks it.`);
  mkdirSync(join(directory, 'python.d'));
  writeFileSync(join(directory, 'python.d/go_expvar.conf'), conf);
  const places = ['USER_CONFIG', 'STOCK_CONFIG', 'LIB', 'LOCK'].map((name) => [`NETDATA_${name}_DIR`, directory]);
  const env = { ...Object.fromEntries(places), PYTHONPATH: join(unpacked, 'python3/dist-packages'), PYTHONUTF8: '1' };
  const plugin = background(t, 'python3', [program, '1', 'go_expvar'], { env });
  const died = plugin.ended.then(({ stderr }) => Promise.reject(new Error(`the plugin ended:\n${stderr}`)));
  await Promise.race([until(() => plugin.stdout.split('BEGIN go_expvar_last.memstats_sys').length > 3, 60_000), died]);

  const [defined, collected] = [new Map(), new Map()];
  let chart;
  for (const text of plugin.stdout.split('\n').slice(0, -1)) {
    const [command, id, ...rest] = text.replaceAll("'", '').split(' ');
    if (command === 'CHART' || command === 'BEGIN') chart = id;
    const key = `${chart}.${id}`;
    if (command === 'DIMENSION') defined.set(key, { algorithm: rest[1], factor: rest[2] / rest[3] });
    if (command === 'SET' && chart.startsWith('go_expvar_'))
      collected.set(key.slice('go_expvar_'.length), { ...defined.get(key), value: Number(rest[1]) });
  }
  return collected;
}

const IN_BYTES = {
  'memstats_heap.memstats_heap_alloc': 'heap_alloc',
  'memstats_heap.memstats_heap_inuse': 'heap_inuse',
  'memstats_stack.memstats_stack_inuse': 'stack_inuse',
  'memstats_mspan.memstats_mspan_inuse': 'm_span_inuse',
  'memstats_mcache.memstats_mcache_inuse': 'm_cache_inuse',
  'memstats_sys.memstats_sys': 'sys',
};

test("a converted config sends what netdata's module collects, or a note names the difference", async (t) => {
  const jobs = fc.sample(anyVariables.chain(anyJob), { seed, numRuns });
  const server = createServer(({ url }, response) =>
    response.end(JSON.stringify({ ...jobs[url.slice(1)]?.variables, memstats }, sorted)),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  const conf = [...jobs, { collect_memstats: 'true', extra_charts: [] }]
    .map(({ collect_memstats, extra_charts }, index) => {
      const job = { url: `'http://127.0.0.1:${server.address().port}/${index}'`, collect_memstats, extra_charts };
      return `${index < jobs.length ? `j${index}` : 'last'}: ${flow({ ...job, timeout: '30' })}\n`;
    })
    .join('');

  const { code, stdout, stderr } = await cli(['convert', scratchFile(conf, 'go_expvar.conf')]);
  assert.equal(code, 0, stderr);
  // A busy machine needs more than a second for this many targets.
  const patient = stdout.replace(/(interval|timeout)Seconds: 1$/gm, '$1Seconds: 30');
  const scrape = await cli(['scrape', '-c', scratchFile(patient), '--format', 'json']);
  assert.equal(scrape.code, 0, scrape.stderr);
  const samples = jsonLines(scrape.stdout);
  const ours = new Map(
    samples.map((one) => [`${one.dimensions.job_name}.${one.metric.replace('go_expvar.', '')}`, one]),
  );
  const theirs = await collectedBy(t, conf);

  let compared = 0;
  for (const [key, { algorithm, factor, value }] of theirs) {
    const [, job, line] = /^(\w+)\.(.*)/.exec(key);
    const index = job === 'last' ? jobs.length : Number(job.slice(1));
    const context = `${key}\n${conf.split('\n')[index]}\n${JSON.stringify(jobs[index]?.variables, sorted)}`;
    const assertNoted = (words) => assert.match(stderr, new RegExp(`conf:${index + 1}:\\d+ .*${words}`), context);
    const standard = (name) => ours.get(`${job}.memstats.${name}`)?.value;
    if (line.startsWith('memstats_')) {
      assertNoted('instead of KiB');
      if (line in IN_BYTES) assert.equal(standard(IN_BYTES[line]), value, context);
      if (line.endsWith('live_objects')) assert.equal(standard('mallocs') - standard('frees'), value, context);
      continue;
    }
    const isCounter = algorithm.includes('incremental');
    if (algorithm !== 'absolute') assertNoted(algorithm === 'incremental' ? 'gave a rate' : 'gave a share');
    if (isCounter && factor < 0) assertNoted('below the axis');
    assert.equal(ours.get(key)?.type, isCounter ? 'cumulative' : 'gauge', context);
    const unscaled = ours.get(key).value / (isCounter ? Math.abs(factor) : factor);
    assert.equal(Math.trunc(Number(unscaled.toPrecision(12))) + 0, value, context);
    compared++;
  }
  const isExpected = (key) =>
    theirs.has(key.replace(/\.memstats\..*/, '.memstats_sys.memstats_sys')) || key.includes('.expvar.');
  assert.deepEqual(
    [...ours.keys()].filter((key) => !isExpected(key)),
    [],
  );
  assert.ok(compared > 2 * numRuns);
  t.diagnostic(`${compared} lines were equal`);
});
