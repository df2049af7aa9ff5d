import assert from 'node:assert/strict';
import { test } from 'node:test';
import { reportClashes } from '../../../monitors/expvar/clashes.ts';
import { scratchFile } from '../../support/files.ts';
import { cli } from '../../support/commands.ts';
import { monitorOf, runAgent, statusOf, until } from '../../support/processes.ts';
import { servePayload } from '../../support/servers.ts';

const gauge = (JSONPath, more) => ({ JSONPath, type: 'gauge', name: 'n', ...more });

for (const [title, metrics, advice] of [
  [
    'the rule that has the series is named, not the first with that name',
    [gauge('m.*'), gauge('a'), gauge('b')],
    /"b" loses 1 value, because JSONPath "a" already gives the same series of "n"\. Give one/,
  ],
  [
    'a clash of types is not answered with a dimension',
    [gauge('a'), gauge('m.*', { type: 'cumulative' })],
    /"m\.\*" loses 2 values, because JSONPath "a" already gives "n" the type gauge, not cumulative\. Give one of the rules another name\n/,
  ],
  [
    'rules with one path are told apart',
    [gauge('a'), gauge('a', { unit: 's' })],
    /"a" \(rule 2 of 2 with that path\) loses 1 value, because JSONPath "a" \(rule 1 of 2/,
  ],
  [
    'a clash with a standard metric says so',
    [gauge('a', { name: 'expvar.up' })],
    /"a" loses 1 value, because a standard metric has the name "expvar.up"/,
  ],
  [
    'two values of one rule are reported as that',
    [gauge('twins.*')],
    /1 in the series of an earlier value of this rule\. Give each/,
  ],
]) {
  test(title, async (t) => {
    const twins = { 'db://u:one@h/x': 1, 'db://u:two@h/x': 2 };
    const service = await servePayload(t, { a: 1, b: 2, m: { x: 1, y: 2 }, twins });
    const config = scratchFile({ monitors: [monitorOf(service, { metrics })], exporters: [{ type: 'console' }] });
    assert.match((await cli(['check', '--probe', config])).stdout, advice);
  });
}

test('without a clash, no binding is read', () => {
  const bindings = new Proxy([], { get: () => assert.fail('A binding was read.') });
  assert.deepEqual(reportClashes(bindings, [], [{ bindings, clashes: [] }]).notes, []);
});

test("status and the status page's JSON name both rules", async (t) => {
  const service = await servePayload(t, { a: 1, b: 2 });
  const monitors = [monitorOf(service, { metrics: [gauge('a'), gauge('b')] })];
  const status = await statusOf(runAgent(t, { monitors, exporters: [{ type: 'console' }] }));
  await until(async () => (await status('/debug/vars/targets'))[0].state === 'up');
  const [{ id }] = await status('/debug/vars/targets');
  const advice = /JSONPath "b" loses 1 value, because JSONPath "a" .* Give one of the rules/;
  assert.match((await status(`/samples?target=${encodeURIComponent(id)}`)).coverage.rules[1].advice[0], advice);
  assert.match((await cli(['status', status.url])).stdout, advice);
});
