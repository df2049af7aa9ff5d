// Runs each recipe of docs/recipes.md from the page's own text, with one Prometheus that pulls from all the agents.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { root, scratchDirectory, scratchFile } from '../support/files.ts';
import { launch, startCli, until } from '../support/processes.ts';
import { freePort, servePayload } from '../support/servers.ts';
import { querier, startServer } from './real.ts';

const [introduction, ...sections] = readFileSync(join(root, 'docs/recipes.md'), 'utf8').split(/^## /m);

const blocksOf = (text, language) =>
  Array.from(text.matchAll(/^```(\w+)\n(.*?)^```/gms))
    .filter(([, name]) => name === language)
    .map(([, , block]) => block);

function recipeOf(section) {
  const yaml = blocksOf(section, 'yaml');
  const alerts = yaml.find((block) => block.startsWith('groups:'));
  const alert = alerts && load(alerts).groups[0].rules[0];
  return {
    title: section.slice(0, section.indexOf('\n')),
    payload: blocksOf(section, 'json')[0],
    config: yaml.find((block) => /^monitors:/m.test(block)),
    preset: yaml.find((block) => block.startsWith('- ')),
    presetPath: /`(presets\/\w+\.yml)`/.exec(section)?.[1],
    alerts,
    alert,
    queries: alert ? [alert.expr] : blocksOf(section, 'promql'),
    shown: blocksOf(section, 'text')[0],
  };
}

/** Every request adds the page's counts once more, so a ratio of rates is exact whenever the scrapes happen. */
function risingCounts(payload) {
  let requests = 0;
  return () => {
    requests++;
    return JSON.parse(payload, (_, value) => (typeof value === 'number' ? value * requests : value));
  };
}

async function startRecipe(t, recipe) {
  const [service, port, cwd] = [
    await servePayload(t, risingCounts(recipe.payload)),
    await freePort(),
    scratchDirectory(),
  ];
  if (recipe.preset) {
    mkdirSync(dirname(join(cwd, recipe.presetPath)));
    writeFileSync(join(cwd, recipe.presetPath), recipe.preset);
  }
  assert.match(recipe.config, /^exporters:\n {2}- \{type: prometheus, port: 9464\}$/m);
  const config = recipe.config
    .replace('host: localhost', 'host: 127.0.0.1')
    .replace('port: 8080', `port: ${service.port}`)
    .replace('port: 9464', `host: 127.0.0.1, port: ${port}`);
  writeFileSync(join(cwd, 'agent.yml'), `${config}intervalSeconds: 1\ninternalStatusPort: 0\n`);
  startCli(t, ['run'], { cwd });
  // No other server can be given this port once the agent holds it.
  await until(async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).ok, 120_000);
  return { ...recipe, service, port, instance: `127.0.0.1:${service.port}` };
}

async function startPulling(t, recipes) {
  const config = load(blocksOf(introduction, 'yaml')[0]);
  const [job] = config.scrape_configs;
  assert.deepEqual(job.static_configs, [{ targets: ['localhost:9464'] }]);
  job.static_configs[0].targets = recipes.map(({ port }) => `127.0.0.1:${port}`);
  job.scrape_interval = '1s';
  const address = `127.0.0.1:${await freePort()}`;
  const flags = [
    `--web.listen-address=${address}`,
    `--config.file=${scratchFile(config)}`,
    `--storage.tsdb.path=${scratchDirectory()}`,
  ];
  await startServer(t, 'prometheus', flags, `http://${address}/-/ready`);
  return querier(`http://${address}`);
}

function selectorOf({ __name__: name = '', ...labels }) {
  const pairs = Object.entries(labels).map(([label, value]) => `${label}="${value}"`);
  return `${name}{${pairs.join(', ')}}`;
}

/** Waits until the query gives these lines, in any order. */
function untilResult(query, expression, lines) {
  return until(async () => {
    const result = await query(expression);
    const found = result.map(({ labels, value }) => `${selectorOf(labels)} ${Number(value.toFixed(6))}`);
    assert.deepEqual(found.toSorted(), lines.toSorted());
    return true;
  }, 60_000);
}

async function promtool(...args) {
  const { code, stdout, stderr } = await launch('promtool', args).ended;
  assert.equal(code, 0, stdout + stderr);
}

test('the recipes give what the page says', async (t) => {
  const recipes = [];
  for (const section of sections) recipes.push(await startRecipe(t, recipeOf(section)));
  const query = await startPulling(t, recipes);

  for (const { title, queries, shown, instance } of recipes) {
    await t.test(title, () =>
      untilResult(query, queries[0], shown.replaceAll('localhost:8080', instance).trim().split('\n')),
    );
  }

  await t.test('the alert fires after ten minutes of errors, and not for a few errors', async () => {
    const { alerts, alert, instance, payload } = recipes.find(({ alerts }) => alerts);
    const file = scratchFile(alerts, 'alerts.yml');
    await promtool('check', 'rules', '--lint-fatal', file);

    const counts = JSON.parse(payload).responses;
    const stored = await until(async () => {
      const series = await query('http_responses_total');
      return series.length > 0 && series;
    });
    const seriesWith = (steps) =>
      stored.map(({ labels }) => ({ series: selectorOf(labels), values: `0+${steps[labels.code]}x20` }));
    const at = (time, expected) => ({ eval_time: time, alertname: alert.alert, exp_alerts: expected });
    const firing = { exp_labels: { instance }, exp_annotations: { summary: `${instance} fails 8% of its requests.` } };
    const tests = [
      { interval: '1m', input_series: seriesWith(counts), alert_rule_test: [at('10m', []), at('11m', [firing])] },
      { interval: '1m', input_series: seriesWith({ ...counts, 500: 10 }), alert_rule_test: [at('20m', [])] },
    ];
    await promtool('test', 'rules', scratchFile({ rule_files: [file], tests }));
  });

  await t.test('a flood of keys stays within maxSeries, and the query for the overflow shows it', async () => {
    const { service, queries, instance } = recipes.find(({ config }) => config.includes('maxSeries'));
    assert.deepEqual(await query(queries[1]), []);
    const usual = service.payload;
    const flood = risingCounts(
      JSON.stringify(Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`/unknown-${index}`, 1]))),
    );
    service.payload = () => ({ hits: { ...usual().hits, ...flood() } });
    await untilResult(query, queries[1], [`{instance="${instance}"} 1`]);
    await untilResult(query, 'count(http_requests_total)', ['{} 101']);
  });
});
