import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { readSource } from '../../../src/tools/init/source/index.ts';
import { go, read, write } from './tree.ts';

const COUNTER = go('var V = expvar.NewInt("v")\nfunc f() { V.Add(1) }', 'stats');

test('the evidence names the statement that decides the type', async () => {
  const { at } = await read({ 'stats/a.go': COUNTER, 'stats/b.go': 'package stats\n\nfunc g() {\n\tV.Set(1)\n}\n' });
  assert.deepEqual(at('v'), { kind: 'gauge', file: 'stats/b.go', line: 4 });
});

test('tests, vendored code and test data are not read', async () => {
  const gauge = go('func g() { expvar.Get("v").(*expvar.Int).Set(1) }', 'stats');
  const ignored = `//go:build ignore\n\n${gauge}`;
  const others = { 'a_test.go': gauge, 'vendor/x/a.go': gauge, 'testdata/a.go': gauge, 'generate.go': ignored };
  const { at } = await read({ 'a.go': COUNTER, ...others });
  assert.equal(at('v')?.kind, 'counter');
});

test('a file that does not parse is named, and the variables that it mentions are not called counters', async () => {
  const { kinds, warnings } = await read({
    'a.go': COUNTER,
    'b.go': 'package stats\nfunc g() { V.Set(1) ) }',
    'c.go': go('func h() { expvar.NewInt("w").Add(1) }', 'stats'),
    'unrelated/d.go': 'package unrelated\n)))',
  });
  assert.deepEqual(warnings, ['b.go:2 does not parse as Go, so the file was skipped.']);
  assert.deepEqual(kinds(['v', 'w']), { v: 'no claim', w: 'counter' });
});

test('a field that only shares its name with a variable does not lead to more files', async () => {
  const { warnings } = await read({
    'a.go': go(`type Stats struct { Value expvar.Int }
      type Row struct { cell any }
      func f() Row { return Row{cell: other.Load().Value} }`),
    'b.go': 'package main\nfunc g(r Row) { print(r.cell)) }',
  });
  assert.deepEqual(warnings, []);
});

test('a tree without go.mod and with a loop of links is read', async () => {
  const user = 'package main\nimport "example.com/app/stats"\nfunc main() { stats.V.Set(1) }';
  const directory = write({ 'stats/a.go': COUNTER, 'main.go': user });
  symlinkSync(directory, join(directory, 'stats/loop'));
  const evidenceFor = await readSource(directory, assert.fail);
  assert.equal(evidenceFor(['v'])?.kind, 'gauge');
});

test('a directory that is missing or holds no Go is an error', async () => {
  const directory = write({ 'notes.txt': '' });
  await assert.rejects(readSource(join(directory, 'gone'), assert.fail), /Cannot read the directory .*gone: no such/);
  await assert.rejects(readSource(directory, assert.fail), /There are no Go files in /);
});

test('the comment on a variable or its key is the description', async () => {
  const { at } = await read({
    'a.go': go(`
// hits is the number of requests
// that were\tserved. It never falls.
//nolint:gochecknoglobals
var hits = expvar.NewInt("hits")

var (
	// Variables of the cache.
	first = expvar.NewInt("http://first")
	second = expvar.NewInt("second") // entries that expired
	third = expvar.NewInt("third") // TODO: remove
)

// HTTP METRICS
// Requests by path.
var paths = expvar.NewMap("paths")
var m = expvar.NewMap("m")

// Writes that failed.
const failed = "failed"

func f() { hits.Add(1); first.Add(1); second.Add(1); third.Add(1); m.Add(failed, 1); paths.Add(path(), 1) }
func g() { expvar.Get("http://first").(*expvar.Int).Add(1); expvar.Publish("first", first) }`),
  });
  assert.equal(at('hits')?.description, 'The number of requests that were served.');
  assert.deepEqual(Object.keys(at('first') ?? {}), ['kind', 'file', 'line']);
  assert.equal(at('second')?.description, 'Entries that expired');
  assert.equal(at('third')?.description, undefined);
  assert.equal(at('m/failed')?.description, 'Writes that failed.');
  assert.equal(at('paths/*')?.description, 'Requests by path.');
});
