import assert from 'node:assert/strict';
import { test } from 'node:test';
import { reportFleetRules, reportSamples, reportTarget } from '../../src/targets/report.ts';
import { monitorOf } from '../support/processes.ts';
import { servePayload } from '../support/servers.ts';
import { targetFor } from '../support/targets.ts';

const gauge = (JSONPath, options) => ({ JSONPath, type: 'gauge', ...options });

async function memberFor(t, payload, options) {
  const service = await servePayload(t, payload);
  const target = targetFor(t, monitorOf(service, options));
  await target.scrape();
  return { service, target, plan: { monitor: {} } };
}

test('each sample names its rule, whatever clashes and filters have removed', async (t) => {
  const member = await memberFor(
    t,
    { memstats: { Sys: 1 }, a: { x: 1, y: 2, z: 3 }, b: 4 },
    {
      metrics: [gauge('a.x'), gauge('typo'), gauge('a.*'), gauge('b')],
      datapointsToExclude: [{ metricName: 'a.y' }],
    },
  );
  const rules = Object.fromEntries(reportSamples(member).samples.map(({ metric, rule }) => [metric, rule]));
  assert.deepEqual(rules, {
    'memstats.sys': undefined,
    'a.x': 'a.x',
    'a.z': 'a.*',
    b: 'b',
    'expvar.up': undefined,
    'expvar.scrape.duration': undefined,
    'expvar.scrape.samples': undefined,
  });
});

test('the advice on a misspelt rule ends when its key appears', async (t) => {
  const member = await memberFor(t, { uptime: 1 }, { metrics: [gauge('uptme'), gauge('late')] });
  assert.equal(reportTarget(member).advice, 'uptme: the payload has no key "uptme". Nearest: "uptime" (and 1 more)');
  member.service.payload = { uptme: 1, late: 2 };
  await member.target.scrape();
  assert.equal(reportTarget(member).advice, undefined);
});

test('a filter and an empty catch-all get no advice, but a preset that matches nothing does', async (t) => {
  const options = { metrics: [gauge('a'), gauge('**', { rest: true })], datapointsToExclude: [{ metricName: 'a' }] };
  assert.equal(reportTarget(await memberFor(t, { a: 1 }, options)).advice, undefined);
  const member = await memberFor(t, {}, { presets: ['influxdb'] });
  assert.equal(reportTarget(member).advice, 'preset influxdb: matched nothing. Check presets and path');
});

test('advice about the config appears with its rule, and never quotes text from the payload', async (t) => {
  const metrics = [gauge('a', { name: 'a.{nope}' }), gauge('token', { parse: 'number' })];
  const { coverage } = reportSamples(await memberFor(t, { a: 1, token: 'hunter2', other: 'hunter2' }, { metrics }));
  assert.match(coverage.rules[0].advice[0], /^name keeps \{nope\} as literal text/);
  assert.match(coverage.rules[1].advice[0], /"token" is text that is not a number/);
  assert.doesNotMatch(JSON.stringify(coverage), /hunter2/);
});

test('a target that is down keeps its rules, without values', async (t) => {
  const member = await memberFor(t, { a: 7 }, { metrics: [gauge('a')] });
  assert.equal(reportSamples(member).coverage.rules[0].example, 'a = 7');
  member.service.payload = '<html>';
  await member.target.scrape();
  const { coverage, samples } = reportSamples(member);
  assert.equal(coverage.rules[0].example, 'a');
  assert.deepEqual(
    samples.filter(({ rule }) => rule),
    [],
  );
});

test('the numbers that no rule takes are given by family, and only the largest families are kept', async (t) => {
  const users = Object.fromEntries([1, 2, 3, 4, 5].map((id) => [`u${id}`, { reads: 1, taken: 1, list: [1, 2] }]));
  const small = Object.fromEntries(Array.from({ length: 40 }, (_, id) => [`small${id}`, { n: 1 }]));
  const member = await memberFor(t, { memstats: { Sys: 1 }, users, ...small }, { metrics: [gauge('users.*.taken')] });
  const { untaken, moreUntaken } = reportSamples(member).coverage;
  assert.deepEqual(
    { ...untaken[0] },
    { path: 'users.*.*', count: 15, examples: ['reads', 'list'], hasMoreKeys: false },
  );
  assert.equal(untaken.length, 30);
  assert.equal(moreUntaken, 11);
});

test('replicas are reported as one group, groups with advice come first, and the number of groups is limited', async (t) => {
  const members = [];
  const add = async (payload) => members.push(await memberFor(t, payload, { metrics: [gauge('a')] }));
  for (let key = 0; key < 52; key++) await add({ a: 1, [`own${key}`]: 1 });
  for (let replica = 0; replica < 3; replica++) await add({ b: replica });
  const { groups, moreTargets } = reportFleetRules(members);
  assert.equal(groups[0].targets, 3);
  assert.match(groups[0].rules[0].advice[0], /no key "a"/);
  assert.equal(groups.length, 50);
  assert.equal(moreTargets, 3);
  assert.ok(members.every(({ service }) => service.requests.length === 1));
});

test('when keys hold dots, the advice gives a path that works', async (t) => {
  const payload = { api: { up: 1 }, 'api.requests.total': 5, db: { a: { 'rows.read': 2 } } };
  const meant = {
    'api.requests.total': String.raw`api\.requests\.total`,
    'api.requests.*': String.raw`^api[\.]requests[\.]`,
    'db.*.rows.read': String.raw`db.*.rows\.read`,
  };
  for (const [typed, path] of Object.entries(meant)) {
    const adviceOn = async (one) => reportTarget(await memberFor(t, payload, { metrics: [gauge(one)] })).advice;
    assert.equal(
      await adviceOn(typed),
      `${typed}: a key holds dots, which a path must escape. Write JSONPath: '${path}'`,
    );
    assert.equal(await adviceOn(path), undefined);
  }
});
