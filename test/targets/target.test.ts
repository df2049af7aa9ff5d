import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { monitorOf } from '../support/processes.ts';
import { freePort, serve, servePayload } from '../support/servers.ts';
import { fedTarget, sampleOf, targetFor } from '../support/targets.ts';

const SECRET = '{"cmdline":["app","--token=hunter2"]';

const failures = {
  'non-200': [(_, response) => response.writeHead(404, 'hunter2').end(SECRET), /HTTP 404 Not Found\. Check path/],
  HTML: [(_, response) => response.end('<html>hunter2'), /is HTML/],
  'an array': [(_, response) => response.end('["hunter2"]'), /not a JSON object/],
  'cut JSON': [(_, response) => response.end(SECRET), /truncated/],
  'a cut connection': [(request, response) => response.write(SECRET, () => request.socket.destroy()), /truncated/],
  'cut gzip': [(_, response) => response.end(gzipSync(`${SECRET}}`).subarray(0, 20)), /gzip response is truncated/],
  'another protocol': [(request) => request.socket.end('SSH-2.0-hunter2\r\n'), /not HTTP/],
  'only HTTP/2': [(request) => request.socket.end(Buffer.of(0, 0, 0, 4, 0, 0, 0, 0, 0)), /speaks only HTTP\/2/],
  'another encoding': [
    (_, response) => response.writeHead(200, { 'content-encoding': 'br' }).end(brotliCompressSync(`${SECRET}}`)),
    /compressed with br, and only gzip is read/,
  ],
  silence: [() => {}, /timed out after 0.2 s/, { timeoutSeconds: 0.2 }],
  'a trickle': [
    (_, response) => {
      const timer = setInterval(() => response.write(' '), 10);
      response.on('close', () => clearInterval(timer));
    },
    /timed out/,
    { timeoutSeconds: 0.2 },
  ],
  'a body without end': [
    (_, response) => response.write(Buffer.alloc(2 ** 21, ' ')),
    /over the limit of 1 MB. Raise maxResponseMegabytes/,
    { maxResponseMegabytes: 1 },
  ],
  'a gzip bomb': [
    (_, response) => response.end(gzipSync(Buffer.alloc(2 ** 21))),
    /too large/,
    { maxResponseMegabytes: 1 },
  ],
  'plain HTTP where TLS is wanted': [() => {}, /TLS failed: the server does not speak TLS/, { useHTTPS: true }],
};

for (const [name, [handler, cause, options]] of Object.entries(failures)) {
  test(`${name} is logged as one line with the URL and the cause`, async (t) => {
    const service = await serve(t, handler);
    const target = targetFor(t, monitorOf(service, options));
    await target.scrape();
    assert.equal(sampleOf(await target.scrape(), 'expvar.up').value, 0);
    const [line, ...rest] = target.log.lines;
    assert.deepEqual(rest, []);
    assert.ok(line.includes(`127.0.0.1:${service.port}/debug/vars`));
    assert.match(line, cause);
    assert.doesNotMatch(line, /hunter2/);
  });
}

test('a target that is not yet started is picked up, and logged only when its state changes', async (t) => {
  const port = await freePort();
  const target = targetFor(t, monitorOf({ port }));
  const ups = [];
  for (let round = 0; round < 4; round++) {
    if (round === 2) await servePayload(t, {}, { port });
    ups.push(sampleOf(await target.scrape(), 'expvar.up').value);
  }
  assert.deepEqual(ups, [0, 0, 1, 1]);
  assert.deepEqual(
    target.log.lines.map((line) => /connection refused|is up/.exec(line)?.[0]),
    ['connection refused', 'is up'],
  );
});

test('an untrusted certificate fails unless skipVerify is set', async (t) => {
  const service = await servePayload(t, {}, { tls: {} });
  const strict = targetFor(t, monitorOf(service, { useHTTPS: true }));
  await strict.scrape();
  assert.match(strict.status.lastError, /certificate is not trusted/);
  const lax = targetFor(t, monitorOf(service, { useHTTPS: true, skipVerify: true }));
  assert.equal(sampleOf(await lax.scrape(), 'expvar.up').value, 1);
});

test('a scrape handles IPv6, gzip, a byte-order mark, a Windows path and a query', async (t) => {
  const body = gzipSync(`\ufeff${JSON.stringify({ cmdline: ['C:\\srv\\orders.exe'], memstats: { Sys: 5 } })}`);
  const service = await servePayload(t, body, { host: '::1' });
  for (const host of ['::1', '[::1]']) {
    const scrape = await targetFor(t, monitorOf(service, { host, path: 'vars?a=1' })).scrape();
    assert.equal(scrape.source.instance, `[::1]:${service.port}`);
    assert.deepEqual(sampleOf(scrape, 'memstats.sys').series.dimensions, { application_name: 'orders.exe' });
    assert.equal(service.requests.at(-1).url, '/vars?a=1');
  }
});

test('a scrape does not fail when the server has dropped the keep-alive connection', async (t) => {
  const seen = new WeakSet();
  const service = await serve(t, ({ socket }, response) =>
    seen.has(socket) ? socket.destroy() : seen.add(socket) && response.end('{}'),
  );
  const target = targetFor(t, monitorOf(service));
  for (let round = 0; round < 3; round++) assert.equal(sampleOf(await target.scrape(), 'expvar.up').value, 1);
});

test('a target that is down keeps its application name', async (t) => {
  const target = fedTarget(t);
  await target.scrape({ cmdline: ['orders'] });
  assert.deepEqual(sampleOf(await target.scrape(new Error('down')), 'expvar.up').series.dimensions, {
    application_name: 'orders',
  });
});

test('an answer that arrives after a reload is left for the next target to count', async (t) => {
  const options = { metrics: [{ JSONPath: '*', type: 'cumulative' }] };
  const before = fedTarget(t, options);
  await before.scrape({ a: 1 });
  const late = before.scrape({ a: 1, n: 37 });
  before.close();
  assert.equal((await late).failed, true);
});

test('an IPv6 address may have a zone', async (t) => {
  const service = await servePayload(t, {}, { host: '::1' });
  const scrape = await targetFor(t, monitorOf(service, { host: '::1%1' })).scrape();
  assert.equal(sampleOf(scrape, 'expvar.up').value, 1);
  assert.equal(scrape.source.instance, `[::1%1]:${service.port}`);
});

test('expvar.scrape.dropped is sent while a limit cuts samples, and once more at 0', async (t) => {
  const { scrape } = fedTarget(t, { metrics: [{ JSONPath: 'm', type: 'gauge' }], maxSamples: 2 });
  const dropped = [];
  for (const length of [2, 5, 3, 2, 2])
    dropped.push(sampleOf(await scrape({ m: Array(length).fill(1) }), 'expvar.scrape.dropped')?.value);
  assert.deepEqual(dropped, [undefined, 3, 1, 0, undefined]);
});
