import assert from 'node:assert/strict';
import { test } from 'node:test';
import { PRESETS } from '../../../../monitors/expvar/presets/index.ts';
import { parseConfig } from '../../../../src/config/load.ts';
import { fixture, payload } from '../../../support/files.ts';
import { cli } from '../../../support/commands.ts';
import { linesOfScrape, tailscaleLines, vitessLines } from '../../../support/prometheus.ts';
import { fedTarget } from '../../../support/targets.ts';

const scrapeWith = (t, options, body) => {
  const target = fedTarget(t, options);
  return target.scrape(body).then((scrape) => ({ lines: linesOfScrape(scrape), log: target.log.lines }));
};
const fromPreset = (t, preset, body = payload(`${preset}.json`)) => scrapeWith(t, { presets: [preset] }, body);

test('vitess gives the series of its own Prometheus export, for any label values', async (t) => {
  for (const change of [(text) => text, (text) => text.replaceAll('Alpha', 'é-80').replaceAll('users', 'carts 2')]) {
    const { lines, log } = await fromPreset(t, 'vitess', change(payload('vitess.json')));
    assert.deepEqual([lines, log], [vitessLines(change(payload('vitess.prom'))), []]);
  }
});

test('tailscale gives the series of its own Prometheus export', async (t) => {
  const { lines, log } = await fromPreset(t, 'tailscale');
  // These two were read at different moments.
  const steady = (some) => some.map((line) => line.replace(/((memstats_sys0|file_descriptors)\{\}) .*/, '$1'));
  // The recording leaves out the metrics that begin with go_.
  assert.deepEqual(
    [steady(lines.filter((line) => !line.includes(' go_'))), log],
    [steady(tailscaleLines(payload('tailscale.prom'))), []],
  );
});

test('influxdb gives each field its type and tags, and no path', async (t) => {
  const { lines, log } = await fromPreset(t, 'influxdb');
  const levels = new Set(
    lines.flatMap((line) => /^gauge influxdb\.((shard|tsm1_cache|httpd)\.\w+)/.exec(line)?.[1] ?? []),
  );
  assert.deepEqual(
    [...levels],
    [
      ...['httpd.req_active', 'httpd.write_req_active', 'shard.disk_bytes', 'tsm1_cache.cache_age_ms'],
      ...['tsm1_cache.disk_bytes', 'tsm1_cache.mem_bytes', 'tsm1_cache.snapshot_count'],
    ],
  );
  assert.ok(
    lines.some((line) =>
      /^counter influxdb.shard.write_req\{database=\w+,engine=tsm1,id=\d+,retention_policy=\w+\}/.test(line),
    ),
  );
  assert.deepEqual([log, lines.filter((line) => line.includes('/'))], [[], []]);
});

test('kapacitor leaves out its random keys', async (t) => {
  const { lines } = await fromPreset(t, 'kapacitor');
  assert.deepEqual(lines, [
    'counter kapacitor.edges.collected{child=alert2,parent=from1,task=cpu,type=stream} 40',
    'counter kapacitor.edges.emitted{child=alert2,parent=from1,task=cpu,type=stream} 39',
    'counter kapacitor.nodes.crits_triggered{kind=alert,node=alert2,task=cpu,type=stream} 2',
    'gauge kapacitor.nodes.avg_exec_time_ns{kind=alert,node=alert2,task=cpu,type=stream} 12500',
    'gauge kapacitor.nodes.working_cardinality{kind=alert,node=alert2,task=cpu,type=stream} 3',
    'gauge kapacitor.num_tasks{} 1',
    'gauge kapacitor.version{value=1.7.6} 1',
  ]);
});

test('go-metrics makes one metric of the percentiles', async (t) => {
  const { lines } = await fromPreset(t, 'go-metrics');
  assert.deepEqual(
    lines.filter((line) => / (db.query(.count|.max)?|jobs.done)\{/.test(line)),
    [
      'counter db.query.count{} 522',
      'gauge db.query.max{} 384000000',
      'gauge db.query{quantile=0.5} 164000000',
      'gauge db.query{quantile=0.75} 256000000',
      'gauge db.query{quantile=0.95} 361000000',
      'gauge db.query{quantile=0.999} 384000000',
      'gauge db.query{quantile=0.99} 384000000',
      'gauge jobs.done{} 522',
    ],
  );
});

for (const preset of PRESETS) {
  test(`${preset} gives the same samples when its printed rules are pasted into a config`, async (t) => {
    const { stdout } = await cli(['preset', preset]);
    const pasted = `monitors:\n- type: expvar\n  host: a\n  port: 1\n  metrics:\n${stdout.replace(/^/gm, '  ')}`;
    const { config, warnings } = parseConfig('pasted', pasted);
    const { lines } = await scrapeWith(t, { metrics: config.monitors[0].metrics }, payload(`${preset}.json`));
    assert.deepEqual([lines, warnings], [(await fromPreset(t, preset)).lines, []]);
  });

  test(`${preset} takes a variable that it does not know, unless one of the monitor's own rules took it`, async (t) => {
    const metrics = [{ JSONPath: 'Mine', type: 'gauge', name: 'own' }];
    const { lines } = await scrapeWith(t, { presets: [preset], metrics }, { Novel: 7, Mine: 8 });
    assert.deepEqual(lines.map((line) => /(novel|own|mine)\{\} \d$/.exec(line)?.[0]).sort(), ['novel{} 7', 'own{} 8']);
  });
}

test('--preset adds a preset, and the error for an unknown name lists the presets', async () => {
  const { stdout } = await cli(['scrape', fixture('payloads/vitess.json'), '--preset', 'vitess']);
  assert.match(stdout, /^vitess.vtgate_api_bucket .*le=0.0005/m);
  const { code, stderr } = await cli(['run', '--preset', 'vites']);
  assert.deepEqual([code, /"vites" is not a preset. Use "influxdb"/.test(stderr)], [2, true]);
});
