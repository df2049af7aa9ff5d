// Nothing here opens an exporter, since that would contact the default addresses.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { defaultAddressAdvice } from '../../src/cli/check/exporters.ts';
import { parseConfig } from '../../src/config/load.ts';
import { exportersOf } from '../../src/delivery/options.ts';
import { createLogger } from '../../src/runtime/log.ts';

function adviceOn(text: string, env: Record<string, string> = {}): string {
  const { config } = parseConfig('agent.yml', `monitors: [{type: expvar, host: a, port: 1}]\n${text}`);
  return exportersOf(
    config,
    env,
    createLogger(() => {}),
  )
    .flatMap((options, index) => defaultAddressAdvice(options, config.exporters?.[index], env))
    .join('\n');
}

test('the probe says when an address is the default, and how to change it', () => {
  const usual = /localhost:4318, which is the default.* set endpoint .*OTEL_EXPORTER_OTLP_ENDPOINT/;
  assert.match(adviceOn(''), usual);
  assert.match(adviceOn('exporters: [{type: otlp}]'), usual);
  assert.match(adviceOn('', { OTEL_EXPORTER_OTLP_ENDPOINT: 'localhost:4318' }), usual);
  assert.match(adviceOn('exporters: [{type: otlp, protocol: grpc}]'), /localhost:4317, which is the default/);
  assert.match(adviceOn('exporters: [{type: elasticsearch}]'), /localhost:9200, which is the default/);
  assert.match(adviceOn('signalFxAccessToken: a'), /us0, which is the default/);
});

test('the probe has no such note for an address that was chosen', () => {
  for (const endpoint of ['http://localhost:4318', 'http://a:1']) {
    assert.equal(adviceOn(`exporters: [{type: otlp, endpoint: "${endpoint}"}]`), '');
    assert.equal(adviceOn('', { OTEL_EXPORTER_OTLP_ENDPOINT: endpoint }), '');
  }
  assert.equal(adviceOn('exporters: [{type: otlp, socketPath: /a}, {type: console}]'), '');
  assert.equal(adviceOn('signalFxAccessToken: a\nsignalFxRealm: us1'), '');
});
