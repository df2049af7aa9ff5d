import assert from 'node:assert/strict';
import { test } from 'node:test';
import { dump, load } from 'js-yaml';
import { scratchFile } from '../../support/files.ts';
import { cli } from '../../support/commands.ts';

const collector = {
  receivers: { expvar: { endpoint: 'http://localhost:7001' } },
  exporters: { otlphttp: { endpoint: 'http://localhost:4318' } },
  service: { pipelines: { metrics: { receivers: ['expvar'], exporters: ['otlphttp'] } } },
};
const check = (port) => dump({ instances: [{ expvar_url: `http://localhost:${port}` }] });
const configMap = (data) => ({ kind: 'ConfigMap', data });
const lastApplied = {
  'kubectl.kubernetes.io/last-applied-configuration': JSON.stringify({ instances: [{ expvar_url: 'http://a:1' }] }),
};

for (const [place, file, ports] of [
  ["the Operator's resource", { kind: 'OpenTelemetryCollector', spec: { config: collector } }, [7001]],
  ["the Operator's older resource", { kind: 'OpenTelemetryCollector', spec: { config: dump(collector) } }, [7001]],
  ["the Collector's Helm values", { mode: 'daemonset', config: collector }, [7001]],
  [
    "Datadog's Helm values",
    { datadog: { confd: { 'redisdb.yaml': 'instances: [{port: 1}]', 'go_expvar.yaml': check(7001) } } },
    [7001],
  ],
  [
    'a List',
    { kind: 'List', items: [{ kind: 'Service' }, configMap({ a: check(7001) }), configMap({ b: check(7002) })] },
    [7001, 7002],
  ],
  ['what kubectl prints', { ...configMap({ a: check(7001) }), metadata: { annotations: lastApplied } }, [7001]],
]) {
  test(`convert finds the config in ${place}`, async () => {
    const { stdout, stderr } = await cli(['convert', scratchFile(dump(file))]);
    assert.deepEqual(
      load(stdout).monitors.map(({ port }) => port),
      ports,
      stderr,
    );
  });
}

test('a note names the line and column in the outer file', async () => {
  const values =
    'datadog:\n  confd:\n    go_expvar.yaml: |-\n      instances:\n        - expvar_url: http://a:1\n          odd: 1\n';
  assert.match((await cli(['convert', scratchFile(values)])).stderr, /:6:11 +odd is left out/);
  const quoted = 'kind: ConfigMap\ndata:\n  a: "instances:\\n- expvar_url: http://a:1\\n  odd: 1"\n';
  assert.match((await cli(['convert', scratchFile(quoted)])).stderr, /:3:3 +odd is left out/);
});

test("another tool's file is named, with the advice to use init", async () => {
  for (const [tool, text] of [
    ['Telegraf', '[[inputs.http]]\n  urls = ["http://localhost:8080/debug/vars"]\n'],
    ['Prometheus', 'scrape_configs:\n  - job_name: a\n'],
    ['Metricbeat', '- module: golang\n  metricsets: [expvar]\n'],
  ]) {
    for (const command of ['convert', 'check']) {
      const { code, stderr } = await cli([command, scratchFile(text)]);
      assert.equal(code, 1);
      assert.match(stderr, new RegExp(`is a ${tool} config.* expvar-monitor init `));
    }
  }
});

test('a Helm template gets the advice to render it', async () => {
  const { stderr } = await cli([
    'convert',
    scratchFile('kind: ConfigMap\n{{- if .Values.a }}\ndata: {}\n{{- end }}\n'),
  ]);
  assert.match(stderr, /is a Helm template. Convert what helm template prints/);
});
