import { test } from 'node:test';
import { scratchDirectory } from '../support/files.ts';
import { follow, pageWithPorts } from '../support/manual.ts';
import { freePort, servePayload } from '../support/servers.ts';

test('the commands of the page for teams do what it says', async (t) => {
  const hits = { '/order/1': 6, '/order/2': 3, '/pay': 2 };
  const service = await servePayload(t, { cmdline: ['shop'], memstats: { Sys: 1 }, inFlight: 5, hits });
  const ports = { 8080: service.port, 9464: await freePort(), 8095: await freePort() };
  await follow(t, pageWithPorts('docs/teams.md', ports), { cwd: scratchDirectory() });
});
