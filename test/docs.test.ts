import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { load } from 'js-yaml';
import * as z from 'zod';
import { bySizeSet } from '../monitors/expvar/memstats/fields.ts';
import { NAMINGS } from '../monitors/expvar/memstats/namings.ts';
import { PAUSES } from '../monitors/expvar/memstats/pauses.ts';
import { parseConfig } from '../src/config/load.ts';
import { configSchema } from '../src/config/schema.ts';
import { TARGET_METRICS } from '../src/model/index.ts';
import { EXPORTER_METRICS, GAUGES } from '../src/status/own-metrics.ts';
import { formatDimensions } from '../src/text/labels.ts';
import { root, scratchFile } from './support/files.ts';
import { cli } from './support/processes.ts';
import { fedTarget } from './support/targets.ts';

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'CHANGELOG.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(root, page), 'utf8');

test('the examples of paths give what the page says', async (t) => {
  const examples = [...read('docs/paths.md').matchAll(/```yaml\n# payload: (.*)\n([^`]*)```/g)];
  assert.ok(examples.length > 5);
  for (const [, payload, text] of examples) {
    const { samples } = await fedTarget(t, { metrics: load(text) }).scrape(JSON.parse(payload));
    const lines = samples
      .slice(0, -3)
      .map(({ series, value }) => `${series.metric.name}{${formatDimensions(series.dimensions)}} ${value}`);
    assert.deepEqual(
      lines,
      Array.from(text.matchAll(/^# → (.*)/gm), ([, line]) => line),
    );
  }
});

test("the README's monitor gives the metrics that the README shows", async () => {
  const [, input, config, shown] = /publishes `(.*?)`.*?```yaml\n(.*?)```.*?```text\n(.*?)```/s.exec(read('README.md'));
  const file = scratchFile(`${config}disableHostDimensions: true\n`);
  const { stdout } = await cli(['scrape', '-c', file, '-'], { input });
  const cellsOf = (table) => table.match(/^(?!expvar\.).+/gm).map((line) => line.trim().split(/ +/));
  assert.deepEqual(cellsOf(stdout), cellsOf(shown));
});

test('every whole config in the docs is valid', () => {
  const configs = pages.flatMap((page) => Array.from(read(page).matchAll(/```yaml\n([^`]*)```/g), ([, text]) => text));
  const whole = configs.filter((text) => /^monitors:/m.test(text));
  assert.ok(whole.length > 0);
  for (const text of whole) assert.deepEqual(parseConfig('example', text).skipped, []);
});

test('every option and standard metric is documented', () => {
  const manual = pages.map(read).join('\n');
  const options = new Set();
  JSON.stringify(z.toJSONSchema(configSchema, { io: 'input' }), (key, value) => {
    if (key === 'properties') for (const name of Object.keys(value)) options.add(name);
    return value;
  });
  const standard = Object.values(NAMINGS).flatMap(({ always, enhanced }) => [...always, ...enhanced]);
  const metrics = [...standard, ...bySizeSet, { series: PAUSES }].map(({ series }) =>
    series.metric.name.replace('process.runtime.memstats.', ''),
  );
  const own = [...TARGET_METRICS, ...Object.values(GAUGES), ...EXPORTER_METRICS.map(({ metric }) => metric)].map(
    ({ name }) => name,
  );
  assert.deepEqual(
    [...options, ...metrics, ...own].filter((name) => !new RegExp(`[\`.]${name}[\`:]`).test(manual)),
    [],
  );
});

const anchorsOf = (page) =>
  Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every link leads to a page and a heading that exist', () => {
  for (const page of pages) {
    for (const [, path, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      assert.ok(existsSync(join(root, target)), `${page}: ${path}`);
      if (anchor) assert.ok(anchorsOf(target).includes(anchor), `${page}: #${anchor}`);
    }
  }
});

test("each back end's lines are a valid exporter", () => {
  const exporters = Array.from(read('docs/back-ends.md').matchAll(/`(\{type: .*?\})`/g), ([, text]) => text);
  assert.ok(exporters.length > 10);
  for (const text of exporters)
    parseConfig('example', `monitors: [{type: expvar, host: a, port: 1}]\nexporters: [${text}]`, { env: { KEY: 'k' } });
});

test('the manual says what to do for each alert', () => {
  const alerts = Array.from(read('deploy/alerts.yml').matchAll(/alert: (\w+)/g), ([, name]) => name);
  const explained = Array.from(read('docs/operating.md').matchAll(/^\| `(Expvar\w+)`/gm), ([, name]) => name);
  assert.deepEqual(explained.toSorted(), alerts.toSorted());
});
