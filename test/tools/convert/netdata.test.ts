import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { fixture, scratchFile } from '../../support/files.ts';
import { cli } from '../../support/commands.ts';

const cwd = fixture('convert');

async function converted(text) {
  const { code, stdout, stderr } = await cli(['convert', scratchFile(text, 'go_expvar.conf')]);
  return { code, stderr, monitors: code === 0 ? load(stdout).monitors : [] };
}

const withLines = (...lines) =>
  converted(`url: http://a:1/v\nextra_charts:\n- id: c\n  lines:\n${lines.map((line) => `  - {${line}}\n`).join('')}`);

test("netdata's file becomes a valid config, and check and run point to convert", async () => {
  const { code, stdout } = await cli(['convert', 'netdata.yml'], { cwd });
  if (process.env.UPDATE) writeFileSync(fixture('convert/netdata.agent.yml'), stdout);
  assert.deepEqual([code, stdout], [0, readFileSync(fixture('convert/netdata.agent.yml'), 'utf8')]);
  for (const command of [['check'], ['run', '-c']]) {
    const { code, stderr } = await cli([...command, 'netdata.yml'], { cwd });
    assert.match(`${code} ${stderr}`, /^1 .*netdata's go_expvar.* expvar-monitor convert netdata.yml/);
  }
});

test('a factor is read as YAML 1.1, and one that netdata ignores gets a note', async () => {
  const factors = ['010', '0x10', '1_000', '1:30', "'8'", '8.0', '1e3', '0'];
  const { monitors, stderr } = await withLines(
    ...factors.map((factor, index) => `expvar_key: k, expvar_type: int, id: i${index}, multiplier: ${factor}`),
  );
  assert.deepEqual(
    monitors[0].metrics.map(({ scale = 1 }) => scale),
    [8, 16, 1000, 90, 1, 1, 1, 1],
  );
  assert.equal(stderr.match(/multiplier is 0 or not a plain integer/g).length, 4);
});

test('a line that differs from netdata, or is not read, gets a note at its place', async () => {
  const cases = [
    ['expvar_key: memstats.Alloc', 'hid memstats'],
    ['expvar_key: 200', 'never found it'],
    ['expvar_key: a.0', 'element of an array'],
    ['expvar_key: a.b.c.d.e.f', 'too many dots'],
    ['expvar_key: a, algorithm: percentage-of-absolute-row', 'a share'],
    ['expvar_key: a, algorithm: Incremental', 'unknown to netdata'],
    ['expvar_key: a, colour: red', 'colour is left out'],
    ['key: a', 'skipped too'],
  ];
  const { stderr } = await withLines(...cases.map(([line], index) => `${line}, expvar_type: int, id: i${index}`));
  cases.forEach(([, note], index) => assert.match(stderr, new RegExp(`conf:${index + 5}:\\d+ .*${note}`)));
});

test('a job keeps its request, and of two jobs with one name the first is kept', async () => {
  const { monitors, stderr } = await converted(`services:
  {url: 'https://a?x=1', collect_memstats: yes, user: u, pass: $PASS, header: {X-Key: 'ENC[a]'}, tls_ca_file: ca.pem}
spare: {name: services, url: 'http://b', collect_memstats: yes}
idle: {url: 'http://c', collect_memstats: no}
`);
  const [{ path, password, headers, skipVerify, caCertPath }, ...others] = monitors;
  assert.deepEqual(
    [path, password, headers, skipVerify, caCertPath, others],
    ['/?x=1', '$PASS', { 'X-Key': 'ENC[a]' }, undefined, 'ca.pem', []],
  );
  assert.deepEqual(stderr.match(/\w+(?= is left out)/g), ['spare', 'idle']);
});

test('a file that cannot be converted faithfully says why', async () => {
  for (const [text, expected] of [
    ['a: {url: "http://a", url: "http://b", collect_memstats: true}', /url: is given twice/],
    ['a: {url: "ftp://a", collect_memstats: true}', /url: is not an HTTP URL/],
    ['a: {url: "http://a", extra_charts: {id: c}}', /extra_charts: is not a list/],
    ['a: {collect_memstats: true}', /a is left out: it has no url[^]*has no job/],
  ]) {
    const { code, stderr } = await converted(text);
    assert.equal(code, 1);
    assert.match(stderr, expected);
  }
});

test('a title is never taken for a variable', async () => {
  const chart = "{id: c, options: {title: 'Cost ${X}'}, lines: [{expvar_key: k, expvar_type: int, id: i}]}";
  const { monitors } = await converted(`url: http://a:1/v\nextra_charts: [${chart}]`);
  assert.equal(monitors[0].metrics[0].description, 'Cost $ {X}');
});
