import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseConfig } from '../../src/config/load.ts';
import { scratchFile } from '../support/files.ts';
import { cli } from '../support/commands.ts';

const monitor = (options: string): string => `monitors: [{type: expvar, host: a, port: 1, username: u, ${options}}]\n`;

function errorOf(text: string): string {
  try {
    parseConfig('agent.yml', text);
  } catch (error) {
    return (error as Error).message;
  }
  return assert.fail(`This was accepted: ${text}`);
}

test('a secret that a comma cuts short is refused, and no part of it is shown', () => {
  for (const secret of [
    'sword,fish77',
    ',swordfish',
    'sword,fish,fish',
    'sword,fish:77',
    'sword,"fish"',
    'sword,${fish}',
  ])
    for (const text of [
      monitor(`password: ${secret}`),
      monitor(`password:${secret}`),
      monitor(`bearerToken: ${secret}, path: /`),
      monitor(`path: /vars?key=${secret}`),
      monitor(`headers: {X-Team: ${secret}}`),
      monitor(`password: {"#from": "env:NONE", default: ${secret}}`),
      `${monitor('path: /')}exporters: [{type: otlp, endpoint: http://u:x${secret.replaceAll('"', '')}@host}]`,
    ]) {
      assert.match(errorOf(text), /^agent.yml:\d+:\d+ .*is cut short by a comma.* in quotes/m, text);
      assert.doesNotMatch(errorOf(text), /sword(?<!password)|fish/, text);
    }
});

test('a secret is not shown when its end looks like an option, or when it is in the URL of a #from', () => {
  for (const options of [
    'password: a,fish: 1',
    'password: a,fish:',
    'password: a,fish:,fish2',
    'password: a, fish',
    'password: a, fish, fish:7',
    "password: 'a',fish",
    'headers: {Authorization: a,fish: x,fish2}',
    'password: a,fish: 1,fish: 2',
    'password: {"#from": "https://u:fish@a"}',
  ])
    assert.doesNotMatch(errorOf(monitor(options)), /fish/);
});

test('commas that separate options still do, and a misspelt option is still named', () => {
  const text = monitor('password: a,path: /b,bearerTokenFile: ,extraDimensions: {a,b, c: d, e}');
  const [{ password, path, extraDimensions }] = parseConfig('agent.yml', text).config.monitors;
  assert.deepEqual([password, path, extraDimensions], ['a', '/b', { a: '', b: '', c: 'd', e: '' }]);
  assert.match(errorOf(monitor('password: a, pth: /')), /pth: is not an option/);
  assert.match(errorOf(monitor('"password":"a","pth":"/"')), /pth: is not an option/);
  assert.match(errorOf(monitor('password:fish')), /password:…: is not an option. Put a space after the colon/);
  assert.match(errorOf(monitor('path: /v,tmeout: 3')), /…: is not an option.* put that value in quotes/);
});

test('an option without a value may follow a comma and a space', () => {
  assert.equal(parseConfig('agent.yml', monitor('path: /vars, useHTTPS')).config.monitors[0].path, '/vars');
});

test('convert shows no part of a secret in its notes and errors', async () => {
  for (const text of [
    'instances: [{expvar_url: "http://a:1", username: u, password: a,fish77}]',
    'instances: [{expvar_url: "http://a:1", username: u, password: a,fish: 77}]',
    'instances: [{expvar_url: "http://a:1", username: u, password: ,fish77}]',
    'instances: [{expvar_url: "http://a:1", headers: {Authorization: a,fish: x,y}}]',
    'job: {url: "http://a:1", collect_memstats: true, user: u, pass: a,fish77}',
    'job: {url: "http://a:1", collect_memstats: true, user: u, pass: a,fish: 77}',
    'receivers: {expvar: {endpoint: "http://u:fish/77@a"}}\nservice: {pipelines: {metrics: {receivers: [expvar]}}}',
  ]) {
    const { stderr } = await cli(['convert', scratchFile(text)]);
    assert.match(stderr, /agent.yml:1:\d+/);
    assert.doesNotMatch(stderr, /fish/);
  }
});
