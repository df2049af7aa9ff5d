import assert from 'node:assert/strict';
import { once } from 'node:events';
import { constants, createServer } from 'node:http2';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { refusalIn } from '../../../src/exporters/otlp/grpc-status.ts';
import { field } from '../../../src/exporters/otlp/wire.ts';
import { connectGrpc } from '../../../src/exporters/otlp/grpc.ts';
import { openOutput } from '../../support/outputs.ts';
import { until } from '../../support/processes.ts';
import { serve } from '../../support/servers.ts';

const bufferOf = (bytes) => Buffer.from(bytes, 'latin1');

/** Each answer holds the trailers of one call, and may have a `message`. Calls after the last answer succeed. */
async function serveGrpc(t, ...answers) {
  const calls = [];
  const server = createServer().on('stream', async (stream, headers) => {
    calls.push({ headers, body: await buffer(stream), at: performance.now() });
    const { message = Buffer.alloc(0), ...trailers } = answers.shift() ?? {};
    stream.respond({ ':status': 200, 'content-type': 'application/grpc' }, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': 0, ...trailers }));
    stream.end(Buffer.concat([Buffer.of(0, 0, 0, 0, message.length), message]));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  const { port } = server.address();
  return { calls, port, options: { type: 'otlp', protocol: 'grpc', endpoint: `http://127.0.0.1:${port}` } };
}

const retryInfo = bufferOf(
  field(3, field(1, 'type.googleapis.com/google.rpc.RetryInfo') + field(2, field(1, '\x08\x5a'))),
).toString('base64');

test('a call carries headers and gzip, and a partial success is counted', async (t) => {
  const { calls, options } = await serveGrpc(t, { message: bufferOf(field(1, `\x08\x01${field(2, 'too old')}`)) });
  const { put, status } = await openOutput(t, { ...options, headers: { 'X-Team': 'a' } });
  put(1, 2, 3);
  await until(() => status().queued === 0);
  const [{ headers, body }] = calls;
  assert.deepEqual([status().sent, status().dropped, status().lastError, headers['x-team']], [2, 1, 'too old', 'a']);
  assert.ok(body[0] === 1 && gunzipSync(body.subarray(5)).includes('service.name'));
});

for (const [code, retry, sent] of [
  [14, 'strict', 1],
  [16, 'patient', 1],
  [16, 'strict', 0],
  [8, 'strict', 0],
  [3, 'patient', 0],
]) {
  test(`the status ${code} is ${sent ? 'retried' : 'dropped'} with retry: ${retry}`, async (t) => {
    const { options } = await serveGrpc(t, { 'grpc-status': code, 'grpc-message': 'no%20hunter2' });
    const { put, status } = await openOutput(t, { ...options, retry, bearerToken: 'hunter2' });
    put(1);
    await until(() => status().queued === 0);
    assert.deepEqual([status().sent, /gRPC [A-Z_]+: no \[redacted\]$/.test(status().lastError)], [sent, true]);
  });
}

test('RESOURCE_EXHAUSTED with a RetryInfo is retried after the given delay', () => {
  const { kind, retryAfterMillis } = refusalIn({ 'grpc-status': '8', 'grpc-status-details-bin': retryInfo }, String);
  assert.deepEqual([kind, retryAfterMillis], ['busy', 90_000]);
  fc.assert(
    fc.property(
      fc.base64String(),
      (details) =>
        refusalIn({ 'grpc-status': '14', 'grpc-status-details-bin': details }, String).retryAfterMillis === 0,
    ),
    { seed: 1 },
  );
});

test('a server that never answers times out', async (t) => {
  const { createServer } = await import('node:net');
  const server = createServer((socket) => socket.resume().unref())
    .listen(0, '127.0.0.1')
    .unref();
  await once(server, 'listening');
  const { put, status } = await openOutput(t, {
    type: 'otlp',
    protocol: 'grpc',
    endpoint: `http://127.0.0.1:${server.address().port}`,
    timeoutSeconds: 0.1,
  });
  put(1);
  assert.match(await until(() => status().lastError), /timed out after 0.1 s/);
});

test('a call goes through the proxy, unless NO_PROXY covers the address', async (t) => {
  const [{ options, port }, proxy, asked] = [await serveGrpc(t), await serve(t, () => {}), []];
  proxy.server.on('connect', (request, socket) => {
    asked.push(request.url);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket
      .on('error', () => {})
      .pipe(connect(port, '127.0.0.1').on('error', () => {}))
      .pipe(socket);
  });
  for (const NO_PROXY of ['10.0.0.0/8', '127.0.0.0/8']) {
    const { put, status } = await openOutput(t, options, { env: { HTTPS_PROXY: proxy.url, NO_PROXY } });
    put(1);
    await until(() => status().sent === 1);
  }
  assert.deepEqual(asked, [`127.0.0.1:${port}`]);
});

/** `onCall` gets each stream, and a function that answers it. */
async function grpcBackend(t, onCall, options) {
  const server = createServer({ maxSessionMemory: 100 }).on('stream', (stream) => {
    stream.on('error', () => {});
    onCall(stream, () => stream.resume().respond({ ':status': 200, 'grpc-status': 0 }, { endStream: true }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const backend = connectGrpc(new URL(`http://127.0.0.1:${server.address().port}`), options, {});
  t.after(() => (backend.close(), server.close()));
  return backend;
}

for (const [what, fail] of [
  ['is refused', (stream) => stream.close(constants.NGHTTP2_REFUSED_STREAM)],
  ['times out', () => {}],
]) {
  test(`a call that ${what} does not cancel another call that was accepted`, async (t) => {
    t.mock.timers.enable({ apis: ['setTimeout'] });
    const calls = [];
    const backend = await grpcBackend(t, (stream, answer) => calls.push({ stream, answer }), {});
    const failing = backend.send('', 'first');
    t.mock.timers.tick(9000);
    const accepted = backend.send('', 'second');
    while (calls.length < 2) await nextTurn();
    fail(calls[0].stream);
    if (what === 'times out') t.mock.timers.tick(1000);
    await assert.rejects(failing, /REFUSED_STREAM|timed out after 10 s/);
    calls[1].answer();
    await accepted;
  });
}

test('uncompressed requests of 3 MB can be in flight together', async (t) => {
  const backend = await grpcBackend(t, (stream, answer) => stream.resume().on('end', answer), { compression: 'none' });
  const outcomes = await Promise.allSettled(Array.from({ length: 8 }, () => backend.send('', Buffer.alloc(3e6))));
  assert.deepEqual(new Set(outcomes.map(({ status }) => status)), new Set(['fulfilled']));
});

test("a proxy may send the server's first bytes together with its own answer", async (t) => {
  const [{ options, port }, proxy] = [await serveGrpc(t), await serve(t, () => {})];
  proxy.server.on('connect', (_, socket) => {
    const upstream = connect(port, '127.0.0.1').on('error', () => {});
    t.after(() => upstream.destroy());
    upstream.once('data', (first) => {
      socket.on('error', () => {}).write(Buffer.concat([Buffer.from('HTTP/1.1 200 OK\r\n\r\n'), first]));
      socket.pipe(upstream).pipe(socket);
    });
  });
  const { put, status } = await openOutput(t, options, { env: { HTTPS_PROXY: proxy.url } });
  put(1);
  await until(() => status().sent + status().retried > 0);
  assert.equal(status().lastError, undefined);
});
