// The agent follows a mounted ConfigMap, whose files are never written in place.
import assert from 'node:assert/strict';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { test } from 'node:test';
import { scratchDirectory } from './support/files.ts';
import { jsonExporter, pointsTaken } from './support/otlp.ts';
import { monitorOf, quickConfig, startCli, until } from './support/processes.ts';
import { servePayload, serveSink } from './support/servers.ts';

/** Does what the kubelet does. Each key is a link through `..data`, which is swapped to point at a new folder. */
function mount(volume, files) {
  mkdirSync(volume, { recursive: true });
  const data = join(volume, '..data');
  const [old, fresh] = [existsSync(data) && realpathSync(data), mkdtempSync(join(volume, '..version'))];
  for (const [key, content] of Object.entries(files)) writeFileSync(join(fresh, key), JSON.stringify(content));
  symlinkSync(basename(fresh), `${data}_tmp`);
  renameSync(`${data}_tmp`, data);
  for (const key of Object.keys(files))
    if (!readdirSync(volume).includes(key)) symlinkSync(join('..data', key), join(volume, key));
  if (old) rmSync(old, { recursive: true });
}

test('a swapped link reloads the config and a preset file, and a ConfigMap may come late', async (t) => {
  const [service, sink, folder] = [
    await servePayload(t, { orders: 3, invoices: 4 }),
    await serveSink(t),
    scratchDirectory(),
  ];
  const [own, shop, billing] = ['config', 'presets/shop', 'presets/billing'].map((name) => join(folder, name));
  const config = (version) =>
    quickConfig({
      presetFiles: [join(folder, 'presets/*/*.yml')],
      monitors: [monitorOf(service, { presets: ['orders', 'invoices'], extraDimensions: { version } })],
      exporters: [jsonExporter(sink)],
    });
  const rules = (name) => [{ name, JSONPath: name.split('.')[0], type: 'gauge' }];
  const arrives = (name, version) =>
    until(() => pointsTaken(sink, name).some(({ dimensions }) => dimensions.version === version));

  mount(own, { 'agent.yml': config('a') });
  mount(shop, { 'orders.yml': rules('orders.old') });
  // The volume of an optional ConfigMap that does not exist has no keys.
  mount(billing, {});
  const agent = startCli(t, ['run', '-c', join(own, 'agent.yml')]);
  await arrives('orders.old', 'a');

  mount(own, { 'agent.yml': config('b') });
  await arrives('orders.old', 'b');
  mount(shop, { 'orders.yml': rules('orders.new') });
  await arrives('orders.new', 'b');
  mount(billing, { 'invoices.yml': rules('invoices.load') });
  await arrives('invoices.load', 'b');
  assert.equal((await agent.stop()).code, 0);
});
