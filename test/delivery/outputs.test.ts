import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratchDirectory, scratchFile } from '../support/files.ts';
import { jsonExporter, pointsTaken } from '../support/otlp.ts';
import { openOutput } from '../support/outputs.ts';
import { until } from '../support/processes.ts';
import { serveSink } from '../support/servers.ts';

const filesIn = (directory) => readdirSync(directory, { recursive: true }).filter((name) => name.endsWith('.gz'));

async function outage(t, options) {
  const sink = await serveSink(t, () => ({ status: 503 }));
  const output = await openOutput(t, jsonExporter(sink, options));
  output.put(1, 2);
  await until(() => output.status().retried > 0);
  const change = (next) => output.sync(jsonExporter(sink, next));
  async function delivered(through = output) {
    sink.answer = () => {};
    through.put(3);
    await through.close();
    return pointsTaken(sink, 'n').map(({ value }) => value);
  }
  return { ...output, sink, change, delivered };
}

test('a backlog survives when its exporter gains a directory, changes it, is renamed and loses it', async (t) => {
  const [first, second] = [scratchDirectory(), scratchDirectory()];
  const { change, delivered } = await outage(t);
  await change({ queue: { directory: first } });
  await until(() => filesIn(first).length === 1);
  await change({ name: 'new', queue: { directory: second } });
  await until(() => filesIn(first).length === 0 && /^new/.test(filesIn(second)[0]));
  await change({ name: 'new', compression: 'none' });
  assert.deepEqual([await delivered(), filesIn(second)], [[1, 2, 3], []]);
});

test('an unwritable directory is logged, and the backlog is kept', async (t) => {
  const { change, delivered, log, status } = await outage(t);
  await change({ queue: { directory: join(scratchFile(''), 'below') } });
  assert.match(status().queueError, /could not open .*below/);
  assert.match(log.lines.join('\n'), /ERROR queue otlp: cannot write to .*not a directory/);
  assert.deepEqual(await delivered(), [1, 2, 3]);
});

test('the log warns of a backlog that was orphaned by renaming its exporter between two runs', async (t) => {
  const queue = { directory: scratchDirectory() };
  const { close, sink } = await outage(t, { queue });
  await close(1);
  const { log } = await openOutput(t, jsonExporter(sink, { name: 'new', queue }));
  await until(() => /otlp holds 2 points that no exporter will send/.test(log.lines[0]));
});

test('the error explains a redirect that is not followed because it would lose the body', async (t) => {
  const sink = await serveSink(t, () => ({ status: 302, headers: { location: '/login?token=secret' } }));
  const { put, status } = await openOutput(t, jsonExporter(sink));
  put(1);
  assert.match(await until(() => status().lastError), /302 Found: the redirect to http:.*\/login\?… is not followed/);
});
