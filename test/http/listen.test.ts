import assert from 'node:assert/strict';
import { Server } from 'node:net';
import { test } from 'node:test';
import { listen } from '../../src/http/listen.ts';

const answer = (_, response) => response.end('here');

/** Makes IPv6 addresses fail with `code`, if there is one, and binds loopback for all others. Gives what was asked for. */
function pretendMachine(t, code) {
  const [asked, bind] = [[], Server.prototype.listen];
  t.mock.method(Server.prototype, 'listen', function (port, host) {
    asked.push(host);
    if (!code || !host.includes(':')) return bind.call(this, port, '127.0.0.1');
    process.nextTick(() => this.emit('error', Object.assign(new Error(code), { code })));
    return this;
  });
  return asked;
}

for (const [host, code, expected] of [
  ['::', undefined, ['::']],
  ['::', 'EAFNOSUPPORT', ['::', '0.0.0.0']],
  ['::', 'EPROTONOSUPPORT', ['::', '0.0.0.0']],
  ['[::]', 'EADDRNOTAVAIL', ['::', '0.0.0.0']],
]) {
  test(`${host} listens on ${expected.at(-1)} where IPv6 gives ${code ?? 'no error'}`, async (t) => {
    const asked = pretendMachine(t, code);
    const server = await listen(answer, host, 0);
    t.after(() => server.close());
    assert.deepEqual(asked, expected);
    assert.equal(await (await fetch(server.url)).text(), 'here');
  });
}

for (const [host, code] of [
  ['::', 'EADDRINUSE'],
  ['::1', 'EAFNOSUPPORT'],
]) {
  test(`${host} does not fall back to IPv4 on ${code}`, async (t) => {
    const asked = pretendMachine(t, code);
    await assert.rejects(listen(answer, host, 0), { code });
    assert.deepEqual(asked, [host]);
  });
}
