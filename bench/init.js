// node bench/init.js FOLDER [--watch] [--source] [--list] [NAME...]
// Measures how many types `init` gets right. For each service the folder has NAME.json, the answers in NAME.types.json,
// for --watch a payload on each line of NAME.jsonl, and for --source its Go source in the folder NAME.source.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { bindingsOf, readTree } from '../dist/monitors/expvar/index.js';
import { readSource } from '../dist/src/tools/init/source/index.js';
import { starterConfig } from '../dist/src/tools/init/starter-config.js';
import { parseConfig } from '../dist/src/config/load.js';

const options = { watch: { type: 'boolean' }, list: { type: 'boolean' }, source: { type: 'boolean' } };
const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
const [folder, ...chosen] = positionals;
const read = (name) => readFileSync(join(folder, name));

function* numbersIn(tree, node = 0, keys = []) {
  if (!tree.values.isContainer(node)) return yield [keys.join('/'), node];
  for (const member of tree.members(node)) yield* numbersIn(tree, member.node, [...keys, member.key]);
}

/** The type that a config gives each value, by its keys. */
function typesUnder(config, tree) {
  const [monitor] = parseConfig('init', config).config.monitors;
  // Without totals, each value has a binding of its own.
  const metrics = monitor.metrics.map((rule) => ({ ...rule, without: undefined }));
  const filters = { wants: () => false, forService: () => (series) => series };
  const bindings = bindingsOf({ ...monitor, metrics }, filters, tree);
  const types = new Map(bindings.map(({ node, input }) => [node, input.series.metric.type]));
  return new Map(Array.from(numbersIn(tree), ([path, node]) => [path, types.get(node)]));
}

async function measure(name) {
  const lines = flags.watch && read(`${name}.jsonl`).toString().trim().split('\n');
  const trees = (lines || [read(`${name}.json`)]).map((body) => readTree(Buffer.from(body)));
  const evidenceFor = flags.source ? await readSource(join(folder, `${name}.source`), console.error) : undefined;
  const types = typesUnder(starterConfig(trees, undefined, { evidenceFor }), trees.at(-1));
  const row = { numbers: 0, right: 0, 'gauges called counters': 0, 'in the source': 0 };
  for (const [path, answer] of Object.entries(JSON.parse(read(`${name}.types.json`)))) {
    if (!types.has(path)) continue;
    const isRight = types.get(path) === (answer === 'gauge' ? 'gauge' : 'cumulative');
    row.numbers++;
    if (evidenceFor?.(path.split('/'))) row['in the source']++;
    if (isRight) row.right++;
    else if (types.get(path) === 'cumulative') row['gauges called counters']++;
    if (!isRight && flags.list)
      console.log(`${name}: ${path} is a ${answer}, and not ${types.get(path) ?? 'left out'}`);
  }
  return row;
}

const all = readdirSync(folder).flatMap((file) => /^(.*)\.types\.json$/.exec(file)?.[1] ?? []);
const names = (chosen.length > 0 ? chosen : all).filter(
  (name) => !flags.watch || existsSync(join(folder, `${name}.jsonl`)),
);
const rows = {};
for (const name of names) rows[name] = await measure(name);
const sum = (column) => [column, names.reduce((total, name) => total + rows[name][column], 0)];
console.table({ ...rows, all: Object.fromEntries(Object.keys(rows[names[0]]).map(sum)) });
