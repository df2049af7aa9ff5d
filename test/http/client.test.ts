import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { connectBackend } from '../../src/exporters/backend.ts';
import { createClient } from '../../src/http/client.ts';
import { credentialHeaders } from '../../src/http/credentials.ts';
import { scratchDirectory, scratchFile } from '../support/files.ts';
import { monitorOf } from '../support/processes.ts';
import { serve, servePayload, serveSink, tlsFile } from '../support/servers.ts';
import { targetFor } from '../support/targets.ts';

async function statusAfterScrape(t, monitor) {
  const target = targetFor(t, monitor);
  await target.scrape();
  return target.status;
}

test('basic authentication and headers are sent', async (t) => {
  const service = await servePayload(t, {});
  await statusAfterScrape(
    t,
    monitorOf(service, { username: 'ann', password: 'pä:ss', headers: { 'X-A': 'b', Host: 'virtual' } }),
  );
  const { authorization, host, 'x-a': custom } = service.requests[0].headers;
  assert.deepEqual([authorization, host, custom], ['Basic YW5uOnDDpDpzcw==', 'virtual', 'b']);
});

test('a token file may rotate', async (t) => {
  const service = await servePayload(t, {});
  const bearerTokenFile = scratchFile('one\n');
  const target = targetFor(t, monitorOf(service, { bearerTokenFile }));
  await target.scrape();
  writeFileSync(bearerTokenFile, 'two');
  await target.scrape();
  assert.deepEqual(
    service.requests.map(({ headers }) => headers.authorization),
    ['Bearer one', 'Bearer two'],
  );
});

test('mutual TLS needs the CA and the client certificate', async (t) => {
  const service = await servePayload(t, {}, { tls: { requestCert: true } });
  const trust = { useHTTPS: true, caCertPath: tlsFile('ca') };
  const identity = { clientCertPath: tlsFile('client'), clientKeyPath: tlsFile('client-key') };
  assert.equal((await statusAfterScrape(t, monitorOf(service, { ...trust, ...identity }))).state, 'up');
  assert.match((await statusAfterScrape(t, monitorOf(service, trust))).lastError, /clientCertPath|client certificate/);
  assert.match(
    (await statusAfterScrape(t, monitorOf(service, { ...trust, ...identity, clientKeyPath: tlsFile('ca') }))).lastError,
    /files are PEM/,
  );
});

test('a Unix socket needs no host or port', async (t) => {
  const socketPath = join(scratchDirectory(), 's');
  await servePayload(t, { memstats: { Sys: 1 } }, { path: socketPath });
  const { source, samples } = await targetFor(t, { type: 'expvar', socketPath }).scrape();
  assert.deepEqual([source.instance, samples[0].value], [socketPath, 1]);
});

test('redirects keep credentials only within the origin, and their number is limited', async (t) => {
  const other = await servePayload(t, {});
  const seen = [];
  const next = { '/debug/vars': '/moved', '/moved': `${other.url}/away`, '/loop': '/loop', '/file': 'file:///x' };
  const first = await serve(t, ({ url, headers }, response) => {
    seen.push(headers.authorization);
    response.writeHead(302, { location: next[url] }).end();
  });
  assert.equal(
    (await statusAfterScrape(t, monitorOf(first, { bearerToken: 't', headers: { 'x-key': 'k' } }))).state,
    'up',
  );
  assert.deepEqual(seen, ['Bearer t', 'Bearer t']);
  const { url, headers } = other.requests[0];
  assert.deepEqual([url, headers.authorization, headers['x-key']], ['/away', undefined, undefined]);
  assert.match((await statusAfterScrape(t, monitorOf(first, { path: '/loop' }))).lastError, /more than 5 times/);
  assert.match((await statusAfterScrape(t, monitorOf(first, { path: '/file' }))).lastError, /not an HTTP URL/);
});

async function post(url, env, options = {}) {
  const backend = connectBackend(new URL(url), options, env);
  await backend.send('text/plain', 'x').finally(() => backend.close());
}

test('exporters honour HTTP_PROXY and NO_PROXY', async (t) => {
  const [proxy, sink] = [await serveSink(t), await serveSink(t)];
  await post(`${sink.url}/a`, { HTTP_PROXY: `u:p@127.0.0.1:${proxy.port}` });
  await post(`${sink.url}/b`, { http_proxy: proxy.url, NO_PROXY: 'example.com,127.0.0.1' });
  await post(`http://localhost:${sink.port}/c`, { HTTP_PROXY: proxy.url });
  assert.deepEqual(
    proxy.taken.map(({ url, headers }) => [url, headers['proxy-authorization']]),
    [[`${sink.url}/a`, 'Basic dTpw']],
  );
  assert.deepEqual(
    sink.taken.map(({ url }) => url),
    ['/b', '/c'],
  );
});

test('HTTPS_PROXY tunnels, and the CA file still applies', async (t) => {
  const sink = await serveSink(t, undefined, { tls: {} });
  const proxy = await serve(t, () => {});
  const tunnels = [];
  proxy.server.on('connect', ({ url }, socket) => {
    tunnels.push(url);
    const upstream = connect(sink.port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    socket
      .on('error', () => {})
      .pipe(upstream)
      .on('error', () => {})
      .pipe(socket);
  });
  await post(sink.url, { HTTPS_PROXY: proxy.url }, { caCertPath: tlsFile('ca') });
  assert.deepEqual([tunnels, sink.taken.length], [[`127.0.0.1:${sink.port}`], 1]);
});

test('the error says so when a certificate is for another name', async (t) => {
  const { url } = await serve(t, (_, response) => response.end(), { tls: {}, host: '127.0.0.2' });
  const client = createClient(new URL(url), { caCertPath: tlsFile('ca') }, { timeoutMillis: 5000, maxBytes: 99 });
  await assert.rejects(client.request({ method: 'GET' }), /the certificate is for another name/);
});

test('a token file that is empty for a moment keeps its last token', () => {
  const [url, options] = [new URL('http://a'), { bearerTokenFile: scratchFile('first', 'token') }];
  credentialHeaders(url, options);
  writeFileSync(options.bearerTokenFile, '');
  assert.equal(credentialHeaders(url, options).authorization, 'Bearer first');
});
