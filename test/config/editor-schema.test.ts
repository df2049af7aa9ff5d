import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Ajv } from 'ajv';
import { load } from 'js-yaml';
import { editorSchema } from '../../src/config/editor-schema.ts';
import { root } from '../support/files.ts';

const read = (path) => readFileSync(join(root, path), 'utf8');

const schema = JSON.parse(read('agent.schema.json'));

test('agent.schema.json is what `npm run schema` writes', () => {
  assert.deepEqual(schema, JSON.parse(JSON.stringify(editorSchema())));
});

const accepts = new Ajv({ strict: false }).compile(schema);

test('the editor schema accepts configs as people write them', () => {
  const cases = readdirSync(join(root, 'fixtures/cases')).filter((name) => !name.startsWith('check-'));
  const files = [
    'agent.example.yml',
    'deploy/systemd/agent.yml',
    'fixtures/expipe/agent.yml',
    'fixtures/smart-agent/agent.yaml',
  ];
  const docs = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
  const texts = [
    ...[...files, ...cases.map((name) => `fixtures/cases/${name}/agent.yml`)].map(read),
    ...docs.flatMap((name) => read(`docs/${name}`).match(/(?<=```yaml\n)[^`]*^monitors:[^`]*/gm) ?? []),
    'monitors: [{type: expvar, host: a, port: "80", useHTTPS: yes, extraDimensions: {v: 1.10}, timeoutSeconds: "${T}"}]',
    'monitors: [{type: expvar, host: a, port: 1, intervalSeconds: 1m30s, timeoutSeconds: "2"}]',
    'monitors: [{type: expvar, host: a, port: 1, datapointsToExclude: [{dimensions: {a: b, c: [d]}}]}]',
  ];
  for (const text of texts) assert.ok(accepts(load(text)), `${text}\n${JSON.stringify(accepts.errors?.[0])}`);
});

test('the editor schema refuses wrong keys and values', () => {
  for (const config of [
    { monitor: [] },
    { monitors: [{ type: 'expvar', prot: 80 }] },
    { monitors: [{ type: 'expvar', port: 'http' }] },
    { monitors: [{ type: 'expvar', port: '10s' }] },
    { monitors: [{ type: 'expvar', gcPauses: 'maybe' }] },
    { monitors: [{ type: 'expvar', metrics: [{ JSONPath: 'a', type: 'counter' }] }] },
    { monitors: [{ type: 'expvar', metrics: [{ JSONPath: 'a' }] }] },
    { exporters: [{ type: 'console', endpoint: 'http://a' }] },
    { observers: [{ type: 'host', files: [] }] },
  ]) {
    assert.equal(accepts(config), false, JSON.stringify(config));
  }
});
