import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { fixture, scratchFile } from '../../support/files.ts';
import { cli } from '../../support/commands.ts';
import { jsonLines } from '../../support/processes.ts';

test('an expipe file becomes a config that ships every number and scales sizes', async () => {
  const { code, stdout } = await cli(['convert', 'expipe.yml'], { cwd: fixture('expipe') });
  if (process.env.UPDATE) writeFileSync(fixture('expipe/agent.yml'), stdout);
  assert.deepEqual([code, stdout], [0, readFileSync(fixture('expipe/agent.yml'), 'utf8')]);

  const input = JSON.stringify({ memstats: { HeapAlloc: 3 * 2 ** 20 }, cacheBytes: 512, a: { b: 7 } });
  const scraped = await cli(['scrape', '-c', fixture('expipe/agent.yml'), '-', '--format', 'json'], { input });
  const samples = jsonLines(scraped.stdout).slice(0, -3);
  assert.deepEqual(Object.fromEntries(samples.map(({ metric, value }) => [metric, value])), {
    'memstats.heap_alloc': 3145728,
    'memstats.heap_alloc_mb': 3,
    cache_bytes: 512,
    cache_bytes_kb: 0.5,
    'a.b': 7,
  });
  assert.equal(samples[0].dimensions.type_name, 'Orders');
});

test('problems in an expipe file are reported with their line', async () => {
  const valid = readFileSync(fixture('expipe/expipe.yml'), 'utf8');
  for (const [from, to, expected] of [
    ['500ms', '500', /:11:5 {2}interval: is not a duration/],
    ['500ms', '0s', /:11:5 {2}interval: is not a duration above 0/],
    ['500ms', '48h', /:11:15 .*intervalSeconds/],
    ['localhost:1234', 'ftp://a', /:7:5 {2}endpoint: is not an address/],
    ['[main, archive]', '[main, archiv]', /:45:23 .*"archiv" is not one of the recorders/],
    [/routes:[^]*/, '', /no route joins/],
  ]) {
    const { code, stderr } = await cli(['convert', scratchFile(valid.replace(from, to))]);
    assert.equal(code, 1);
    assert.match(stderr, expected);
  }
});

test("what Viper accepts converts too: lists of words, keys in any case, and a map file's bare name", async () => {
  const maps = scratchFile('gc_types:\n  PauseEnd\n  PauseNs\nmemory_bytes: {Alloc: MB}', 'maps.yml');
  const text = `Settings: {log_level: loud}
Readers: {One: {Type: expvar, Endpoint: ':1', map_file: ${maps.replace('.yml', '')}}, two: {type: self}}
recorders: {main: {type: elasticsearch, endpoint: ':2', INDEX_NAME: a}}
routes: {r: {readers: one two, Recorders: MAIN}}`;
  const { code, stdout } = await cli(['convert', scratchFile(text)]);
  assert.equal(code, 0);
  assert.match(stdout, /gc_types is left out.*level: error.*memstats\.alloc_mb.*type_name: two.*index: a/s);
});
