import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { decode, encode } from '../../src/delivery/disk/format.ts';
import { openStore } from '../../src/delivery/disk/store.ts';
import { Queue, scrapesOf } from '../../src/delivery/queue.ts';
import { completeSamples } from '../../src/model/index.ts';
import { fixture, scratchDirectory, scratchFile } from '../support/files.ts';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { openOutput } from '../support/outputs.ts';
import { jsonLines, monitorOf, runAgent, statusOf, until } from '../support/processes.ts';
import { sample, scrape } from '../support/scrapes.ts';
import { serve, servePayload, serveSink } from '../support/servers.ts';
import { recordingLog } from '../support/targets.ts';

const batchOf = (...values) => values.map((value) => scrape([sample('n', value)]));
const valuesIn = (scrapes) => scrapes.flatMap(({ samples }) => [...samples].map(({ value }) => value));

async function openQueue(t, directory, maxBytes = Infinity) {
  const log = recordingLog();
  const store = await openStore(directory, 'otlp', 'a1', log);
  t.after(() => store.close());
  const dropped = [];
  const queue = new Queue(maxBytes, (points) => dropped.push(points));
  queue.moveTo(store);
  const files = async () => (await queue.settled(), readdirSync(store.folder).map((name) => join(store.folder, name)));
  return { queue, store, log, dropped, files };
}

const take = (queue) => queue.take(new Set(), new Set());
const valuesTaken = async (queue) => valuesIn(scrapesOf(await take(queue)));

test('partial success is counted and not resent', async (t) => {
  const body = JSON.stringify({ partialSuccess: { rejectedDataPoints: '2', errorMessage: 'too old' } });
  const sink = await serveSink(t, () => ({ body }));
  const { put, status, log } = await openOutput(t, jsonExporter(sink));
  put(1, 2, 3);
  await until(() => status().queued === 0);
  assert.deepEqual([status().sent, status().dropped, sink.requests.length], [1, 2, 1]);
  assert.match(log.lines[0], /too old/);
});

test('any batch is read back from disk unchanged, and any damage to its file is detected', () => {
  const dimensions = fc.dictionary(fc.string(), fc.string({ unit: 'grapheme' }), { noNullPrototype: true });
  const value = fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => n + 0);
  const samples = fc.array(fc.tuple(fc.string(), value, dimensions, fc.nat()), { minLength: 1 });
  fc.assert(
    fc.property(samples, fc.nat(), (rows, place) => {
      const batch = [
        scrape(rows.map(([name, n, labels, start]) => ({ ...sample(name, n, labels, { type: 'cumulative' }), start }))),
      ];
      const bytes = encode(batch);
      assert.deepEqual(decode(bytes, new Map()), [
        { ...batch[0], previousTime: undefined, metrics: undefined, isEnd: undefined },
      ]);
      assert.throws(() => decode(bytes.subarray(0, place % bytes.length), new Map()));
    }),
    { seed: 4 },
  );
});

test('a queue file of format 1 is read completely', async (t) => {
  const directory = scratchDirectory();
  cpSync(fixture('queue/v1'), directory, { recursive: true });
  const { queue } = await openQueue(t, directory);
  const scrapes = scrapesOf(await take(queue)).map((one) => ({ ...one, samples: completeSamples(one) }));
  // The file holds nothing for what later releases added.
  const stored = JSON.stringify(scrapes, (key, value) => (/^(memory|isFromZero)$/.test(key) ? undefined : value));
  assert.deepEqual(JSON.parse(stored), JSON.parse(readFileSync(fixture('queue/v1.json'))));
});

test('a truncated, corrupt, missing or newer file does not affect the other files', async (t) => {
  const directory = scratchDirectory();
  const before = await openQueue(t, directory);
  for (const value of [1, 2, 3, 4, 5]) before.queue.add(batchOf(value));
  const files = await before.files();
  truncateSync(files[1], 40);
  writeFileSync(files[2], readFileSync(files[2]).fill(0, 50, 54));
  const newer = files[0].replace('.v1.', '.v2.');
  writeFileSync(newer, 'from the future');

  const after = await openQueue(t, directory);
  rmSync(files[3]);
  const entries = await take(after.queue);
  after.queue.remove(entries);
  assert.deepEqual([valuesIn(scrapesOf(entries)), after.dropped, await after.files()], [[1, 5], [1, 1, 1], [newer]]);
  assert.match(after.log.lines.join('\n'), /format 2.*\n.*torn or corrupt.*\n.*torn or corrupt.*\n.*no such file/);
});

test('after part of a request is accepted, only the rest stays on disk, at the front of the queue', async (t) => {
  for (const left of [[3], [3, 4], [2, 3, 4]]) {
    const directory = scratchDirectory();
    const { queue, files } = await openQueue(t, directory);
    for (const batch of [batchOf(1, 2), batchOf(3, 4)]) queue.add(batch);
    const entries = await take(queue);
    queue.add(batchOf(5));
    queue.remove(
      entries,
      new Map(entries.map(({ scrape }) => [scrape, [...scrape.samples].filter(({ value }) => left.includes(value))])),
    );
    await files();
    assert.deepEqual(await valuesTaken((await openQueue(t, directory)).queue), [...left, 5]);
  }
});

test('the size limit also applies on disk', async (t) => {
  const { queue, files } = await openQueue(t, scratchDirectory(), 3 * 4096);
  for (let value = 1; value <= 9; value++) await (queue.add(batchOf(value)), files());
  assert.deepEqual([(await files()).length, await valuesTaken(queue)], [3, [7, 8, 9]]);
});

test('when the disk fails, the queue falls back to memory, logs once, and returns to the disk when it recovers', async (t) => {
  const { queue, store, log, files } = await openQueue(t, scratchDirectory());
  rmSync(store.folder, { recursive: true });
  for (const value of [1, 2]) queue.add(batchOf(value));
  await queue.settled();
  mkdirSync(store.folder);
  queue.add(batchOf(3));
  await queue.settled();
  assert.equal((await files()).length, 3);
  assert.deepEqual(await valuesTaken(queue), [1, 2, 3]);
  assert.match(log.lines.join('\n'), /^ERROR.*cannot write.*queued in memory.*\nINFO.*again$/);

  const sink = await serveSink(t);
  const output = await openOutput(t, jsonExporter(sink, { queue: { directory: join(scratchFile(''), 'below') } }));
  output.put(1);
  await until(() => output.status().sent === 1);
  assert.match(output.log.lines[0], /not a directory. Points are queued in memory/);
});

test('two agents cannot share a directory, and the next agent sends the backlog of a killed agent', async (t) => {
  const directory = join(scratchDirectory(), 'long'.repeat(30));
  let count = 0;
  const service = await servePayload(t, () => ({ n: ++count }));
  const sink = await serveSink(t, () => ({ status: 503 }));
  const start = (...names) =>
    runAgent(t, {
      monitors: [monitorOf(service, { metrics: [{ JSONPath: 'n', type: 'gauge' }], exporters: [names[0]] })],
      exporters: names.map((name) => jsonExporter(sink, { name, queue: { directory } })),
    });
  const first = start('a', '../b');
  await until(() => readdirSync(join(directory, 'a')).length > 2);
  const rival = await start('c').ended;
  assert.deepEqual([rival.code, /in use by another agent/.test(rival.stderr)], [1, true]);

  await first.stop('SIGKILL');
  sink.answer = () => {};
  const second = start('a');
  await until(() => pointsTaken(sink, 'n').length > 2);
  await second.stop();
  assert.deepEqual(
    pointsTaken(sink, 'n')
      .slice(0, 2)
      .map(({ value }) => value),
    [1, 2],
  );
  assert.deepEqual(
    readdirSync(directory, { recursive: true }).filter((name) => /^a\/|lock/.test(name)),
    [],
  );
});

test('each monitor sends to the exporters it names, a target is scraped once, and a failing exporter affects no other', async (t) => {
  const counter = (t, count = 0) => servePayload(t, () => ({ n: ++count }));
  const [both, one, sink, hung] = [await counter(t), await counter(t), await serveSink(t), await serve(t, () => {})];
  const metrics = [{ JSONPath: 'n', type: 'gauge' }];
  const agent = runAgent(t, {
    monitors: [
      monitorOf(both, { metrics, exporters: ['otlp', 'dead'] }),
      monitorOf(both, { metrics, exporters: ['console'] }),
      monitorOf(one, { metrics, exporters: ['console'] }),
    ],
    exporters: [jsonExporter(hung, { name: 'dead' }), jsonExporter(sink), { type: 'console', format: 'json' }],
    shutdownSeconds: 0.5,
  });
  const status = await statusOf(agent);
  const queued = await until(() =>
    pointsTaken(sink, 'expvar.exporter.queued').find(
      ({ dimensions, value }) => dimensions.exporter === 'dead' && value > 50,
    ),
  );
  assert.deepEqual(queued.resource, {
    'service.name': 'expvar-monitor',
    'host.name': 'web-1',
    'service.instance.id': `web-1:${status.port}`,
  });
  const { code, stdout, stderr } = await agent.stop();

  const values = pointsTaken(sink, 'n').map(({ value }) => value);
  assert.deepEqual(
    values,
    values.map((_, index) => index + 1),
  );
  assert.equal(jsonLines(stdout).filter(({ metric, value }) => metric === 'n' && value === 1).length, 2);
  assert.deepEqual([code, /exporter dead: \d+ points were not delivered/.test(stderr)], [0, true]);
});

test('a clean stop saves the batches whose earlier writes failed', async (t) => {
  const directory = scratchDirectory();
  const { queue, store } = await openQueue(t, directory);
  rmSync(store.folder, { recursive: true });
  queue.add(batchOf(1));
  await queue.settled();
  mkdirSync(store.folder);
  await queue.close();
  assert.deepEqual(await valuesTaken((await openQueue(t, directory)).queue), [1]);
});

test('a file that is delivered while a reload lists its folder is not reported as dropped', async (t) => {
  const directory = scratchDirectory();
  const { queue, files, dropped, log } = await openQueue(t, directory);
  queue.add(batchOf(1));
  await files();
  const listed = await openStore(directory, 'otlp', 'a1', log);
  t.after(() => listed.close());
  queue.remove(await take(queue));
  await files();
  queue.moveTo(listed);
  assert.deepEqual(await valuesTaken(queue), []);
  assert.deepEqual(dropped, []);
});

test('a partial success that rejects nothing has its warning logged once', async (t) => {
  const body = JSON.stringify({ partialSuccess: { errorMessage: 'this endpoint is deprecated' } });
  const { put, status, log } = await openOutput(t, jsonExporter(await serveSink(t, () => ({ body }))));
  for (const value of [1, 2]) await (put(value), until(() => status().sent === value));
  assert.deepEqual(log.lines, ['WARN  exporter otlp: the back end warns: this endpoint is deprecated']);
});

for (const [what, rotate] of [
  ['absent', (file) => rmSync(file)],
  ['replaced', (file) => writeFileSync(file, 'second-token')],
]) {
  test(`a token file that is ${what} during a 401 loses no points, and the echoed token stays secret`, async (t) => {
    const bearerTokenFile = scratchFile('first-token', 'token');
    const sink = await serveSink(
      t,
      ({ headers }) => (rotate(bearerTokenFile), { status: 401, body: headers.authorization }),
    );
    const { put, status, log } = await openOutput(t, jsonExporter(sink, { bearerTokenFile }));
    put(1);
    await until(() => log.lines.length > 0);
    sink.answer = () => {};
    writeFileSync(bearerTokenFile, 'second-token');
    await until(() => status().queued === 0);
    assert.equal(status().sent, 1);
    assert.match(log.lines[0], /401 Unauthorized: \[redacted\]$/);
  });
}

test('a scrape that is read back from disk has the memory that it was queued with', async (t) => {
  const { queue, files } = await openQueue(t, scratchDirectory());
  const large = scrape(Array(50_001).fill(sample('n', 1)));
  queue.add([large]);
  await files();
  const [read] = scrapesOf(await take(queue));
  assert.notEqual(read, large);
  assert.equal(read.source.memory, large.source.memory);
});

test("in an earlier release's queue, a start just after the previous scrape means that the count began from zero", () => {
  const source = { instance: 'a:1', dimensions: {} };
  const scrapeAt = (time, start, previousTime) => ({ source, time, previousTime, samples: [[0, 0, 5, { start }]] });
  const scrapes = [scrapeAt(1000, 1000), scrapeAt(2000, 1000, 1000), scrapeAt(3000, 2001, 2000), scrapeAt(4000, 3001)];
  const file = gzipSync(
    JSON.stringify({ version: 1, metrics: [{ name: 'n', type: 'cumulative' }], dimensions: [{}], scrapes }),
  );
  const read = decode(file, new Map());
  assert.deepEqual(
    read.map(({ samples }) => samples.at(0).isFromZero),
    [false, false, true, true],
  );
  assert.equal(new Set(read.map(({ source }) => source.memory)).size, 1);
});

test('splitting a scrape copies no point, and gives the same lists each time', async () => {
  const queue = new Queue(Infinity, () => {});
  const histogram = { ...sample('h', 3, {}, { type: 'histogram', bounds: [] }), histogram: { counts: [3] } };
  const whole = scrape([sample('n', 1), sample('m', 2), histogram]);
  queue.add([whole, whole]);
  const [first, second] = (await take(queue)).map((entry) => queue.split(entry, 1).scrape.samples);
  assert.deepEqual([...first], [...whole.samples].slice(1));
  assert.equal(first.values.buffer, whole.samples.values.buffer);
  assert.equal(first.series, second.series);
});
