import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { root } from '../support/files.ts';
import { monitorOf, runAgent, until } from '../support/processes.ts';
import { freePort } from '../support/servers.ts';
import { startPrometheus, startService } from './real.ts';

const { templating, panels } = JSON.parse(readFileSync(join(root, 'deploy/grafana.json'), 'utf8'));

test('every query of the Grafana dashboard gets numbers from Prometheus', async (t) => {
  const [service, port] = [await startService(t, { args: ['-busy'] }), await freePort()];
  runAgent(t, { monitors: [monitorOf(service, { gcPauses: true })], exporters: [{ type: 'prometheus', port }] });
  const query = await startPrometheus(t, port);
  const variables = { __rate_interval: '1m' };
  const run = (text) => query(text.replace(/\$(\w+)/g, (_, name) => variables[name]));

  for (const { name, query: text } of templating.list.filter(({ type }) => type === 'query')) {
    const [, series, label] = /^label_values\((.*), (\w+)\)$/.exec(text);
    variables[name] = await until(async () => (await run(series))[0].labels[label]);
  }
  assert.deepEqual([variables.application, variables.instance], ['orders', `127.0.0.1:${service.port}`]);

  await fetch(`${service.url}/gc?n=5`);
  const targets = panels.flatMap(({ targets }) => targets);
  assert.ok(targets.length > 10);
  for (const { expr, legendFormat } of targets) {
    const answer = () => run(expr).then((series) => series.find(({ value }) => Number.isFinite(value)));
    const { labels } = await until(answer).catch(() => assert.fail(`no number from ${expr}`));
    for (const [, label] of legendFormat.matchAll(/\{\{(\w+)\}\}/g)) assert.ok(labels[label], `${label} of ${expr}`);
  }
});
