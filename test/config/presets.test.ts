import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { loadPresets } from '../../src/config/presets.ts';
import { scratchDirectory, scratchFile } from '../support/files.ts';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { cli } from '../support/commands.ts';
import { jsonLines, monitorOf, runAgent, statusOf, until } from '../support/processes.ts';
import { servePayload, serveSink } from '../support/servers.ts';

const rule = (path, type = 'gauge') => `- {JSONPath: ${path}, type: ${type}}\n`;

function folderWith(files) {
  const folder = scratchDirectory();
  const write = (name, text) => writeFileSync(join(folder, name), text);
  for (const [name, text] of Object.entries(files)) write(name, text);
  return { folder, write, presetFiles: [join(folder, '*.y*ml')] };
}

test('a broken file keeps its last good rules, and a deleted file loses them', () => {
  const { folder, write, presetFiles } = folderWith({ 'shop.yml': rule('a') });
  const config = { presetFiles, monitors: [{ presets: ['shop'] }] };
  const good = loadPresets(config);
  write('shop.yml', rule('b', 'guage'));
  const broken = loadPresets(config, good);
  assert.equal(broken.byName.get('shop').rules[0].JSONPath, 'a');
  assert.match(broken.errors[0].lines[0], /shop\.yml:1:23 {2}\[0\]\.type: "guage" is not a metric type/);
  rmSync(join(folder, 'shop.yml'));
  const gone = loadPresets(config, broken);
  assert.equal(gone.byName.size, 0);
  assert.match(gone.errors[0].lines[0], /no file of presetFiles gives the preset "shop"/);
});

test('check fails for a file that is broken, empty or not a list, or whose name is taken', async () => {
  for (const [files, expected] of [
    [{ 'a.yml': '- {JSONPath: a' }, /a\.yml:1.*not valid YAML/],
    [{ 'a.yml': '' }, /a\.yml:1:1 {2}the preset has no rules/],
    [{ 'a.yml': `metrics:\n${rule('a')}` }, /the preset is a map\. Write it as a list/],
    [{ 'vitess.yml': rule('a') }, /has the name of a shipped preset/],
    [{ 'a.yml': rule('a'), 'a.yaml': rule('a') }, /a\.yaml and .*a\.yml have the same name, so none is used/],
  ]) {
    const config = scratchFile({ presetFiles: folderWith(files).presetFiles, monitors: [monitorOf({ port: 1 })] });
    const { code, stderr } = await cli(['check', config]);
    assert.equal(code, 1);
    assert.match(stderr, expected);
  }
});

test("a file's rules may share a value, leave alone what metrics took, and read no variable", async () => {
  const preset = scratchFile(
    `
- {JSONPath: m.*, type: gauge, name: each}
- {JSONPath: m.*, type: gauge, name: all, without: [m], dimensions: [{name: text, value: '\${SECRET}'}]}
- {JSONPath: '**', type: gauge, rest: true}`,
    'vitess.yml',
  );
  const metrics = [{ JSONPath: 'm.own', type: 'ignore' }];
  const config = scratchFile({ disableHostDimensions: true, monitors: [monitorOf({ port: 1 }, { metrics })] });
  const { stdout } = await cli(['scrape', '-c', config, '--preset', preset, '--format', 'json', '-'], {
    input: '{"m": {"a": 1, "b": 2, "own": 4}, "n": 8}',
    env: { SECRET: 'swordfish' },
  });
  assert.deepEqual(
    jsonLines(stdout)
      .slice(0, -3)
      .map(({ metric, dimensions, value }) => [metric, ...Object.values(dimensions), value].join(' ')),
    ['each a 1', 'each b 2', 'all ${SECRET} 3', 'n 8'],
  );
});

test("a running agent takes up each team's changes, whatever else is broken", async (t) => {
  const { write, presetFiles } = folderWith({ 'broken.yml': rule('a', 'guage') });
  const [service, sink] = [await servePayload(t, { a: 1, b: 2, memstats: { Sys: 3 } }), await serveSink(t)];
  const monitors = ['shop', 'broken'].map((name) => monitorOf(service, { instance: name, presets: [name] }));
  const agent = runAgent(t, { presetFiles, monitors, exporters: [jsonExporter(sink)] });
  const arrives = (name, instance) =>
    until(() => pointsTaken(sink, name).some(({ resource }) => resource['service.instance.id'] === instance));
  await arrives('memstats.sys', 'broken');
  assert.match((await (await statusOf(agent))('/health')).components.config.detail, /broken\.yml:1/);
  write('shop.yml', rule('a'));
  await arrives('a', 'shop');
  writeFileSync(agent.file, 'monitors: [');
  await until(() => agent.stderr.includes('not reloaded'));
  write('shop.yml', rule('b'));
  await arrives('b', 'shop');
});

test('a new file does not take over the name of a preset that is in use', () => {
  const { write, presetFiles } = folderWith({ 'shop.yml': rule('ours') });
  const before = loadPresets({ presetFiles, monitors: [] });
  write('shop.yaml', rule('theirs'));
  const { byName, errors } = loadPresets({ presetFiles, monitors: [] }, before);
  assert.equal(byName.get('shop').rules[0].JSONPath, 'ours');
  assert.match(errors[0].lines[0], /only \S+shop\.yml is used/);
});
