import assert from 'node:assert/strict';
import { test } from 'node:test';
import { proxyFrom } from '../../src/http/proxy.ts';
import { openOutput } from '../support/outputs.ts';
import { until } from '../support/processes.ts';
import { serveSink } from '../support/servers.ts';

test('NO_PROXY takes names, ports, addresses and ranges, and HTTP_PROXY alone covers https', () => {
  const proxy = proxyFrom({
    http_proxy: 'proxy:3128',
    NO_PROXY: '.corp.test, db:81,10.0.0.0/8 fd00::/8,::1,1.2.3.4/99',
  });
  const direct = ['localhost', 'corp.test', 'a.corp.test', 'db:81', '10.9.8.7', '[fd12::1]', '[::1]:9'];
  const proxied = ['notcorp.test', 'db:82', '11.0.0.1', '[fe00::1]', '1.2.3.4', '10.example'];
  assert.deepEqual(
    [...direct, ...proxied].filter((host) => proxy(new URL(`https://${host}`)) === 'http://proxy:3128'),
    proxied,
  );
});

test('an exporter sends through the proxy', async (t) => {
  const proxy = await serveSink(t);
  const { put, status } = await openOutput(
    t,
    { type: 'otlp', endpoint: 'http://collector.invalid/v1/metrics' },
    { env: { HTTP_PROXY: proxy.url } },
  );
  put(1);
  await until(() => status().sent === 1);
  assert.equal(proxy.requests[0].url, 'http://collector.invalid/v1/metrics');
});

test('the error says that a SOCKS proxy is not supported', async (t) => {
  const sink = await serveSink(t);
  const { put, status } = await openOutput(
    t,
    { type: 'otlp', endpoint: sink.url },
    { env: { HTTP_PROXY: `socks5://user:hunter2@127.0.0.1:${sink.port}` } },
  );
  put(1);
  assert.match(await until(() => status().lastError), /: a socks5 proxy is not supported. Name an HTTP proxy/);
});
