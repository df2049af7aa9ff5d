import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { root, scratchDirectory } from '../support/files.ts';
import { follow, pageWithPorts } from '../support/manual.ts';
import { until } from '../support/processes.ts';
import { freePort } from '../support/servers.ts';
import { querier } from './real.ts';

test("the walk-through works as it is written, and Prometheus has data for its dashboard's charts", async (t) => {
  const [cwd, example, ports] = [scratchDirectory(), 'examples/orders', {}];
  cpSync(join(root, example, 'main.go'), join(cwd, example, 'main.go'));
  for (const port of [8080, 8095, 9090, 9464]) ports[port] = await freePort();

  await follow(t, pageWithPorts('docs/walk-through.md', ports), { cwd, anyNumbers: true });

  const query = querier(`http://127.0.0.1:${ports[9090]}`);
  const { panels } = JSON.parse(readFileSync(join(cwd, example, 'dashboard.json'), 'utf8'));
  const expressions = panels.flatMap(({ targets = [] }) => targets.map(({ expr }) => expr));
  assert.ok(expressions.some((expr) => expr.includes('hits_total')));
  for (const expr of expressions) {
    const filled = expr.replace(/\$(application|instance)\b/g, '.*').replaceAll('$__rate_interval', '1m');
    // Nothing is dropped or unmatched here, and there is no observer.
    if (/^expvar_(scrape_dropped|rule_unmatched|observer_up)/.test(expr)) assert.deepEqual(await query(filled), []);
    else await until(async () => (await query(filled)).length > 0).catch(() => assert.fail(`no data for ${expr}`));
  }
  // The service simulates twice as many orders as users.
  const [ratio] = await query('sum(hits_total{route="/api/orders"}) / sum(hits_total{route="/api/users"})');
  assert.equal(Math.round(ratio.value), 2);
});
