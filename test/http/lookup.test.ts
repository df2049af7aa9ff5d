import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { createLookup } from '../../src/http/lookup.ts';
import { scratchFile } from '../support/files.ts';

/** A DNS server that knows one name, with an address of each family. */
async function serveDns(t, name, address) {
  const server = createSocket('udp4').bind(0, '127.0.0.1');
  await once(server, 'listening');
  t.after(() => server.close());
  server.on('message', (query, from) => {
    const end = query.indexOf(0, 12);
    const isKnown =
      query
        .toString('latin1', 13, end)
        .replace(/\p{Cc}/gu, '.')
        .toLowerCase() === name;
    const header = [0x81, isKnown ? 0x80 : 0x83, 0, 1, 0, Number(isKnown), 0, 0, 0, 0];
    const type = query[end + 2];
    const data = type === 1 ? address : [0xfd, ...Array(11).fill(0), ...address];
    const answer = isKnown ? [0xc0, 12, 0, type, 0, 1, 0, 0, 0, 1, 0, data.length, ...data] : [];
    server.send(
      Buffer.from([...query.subarray(0, 2), ...header, ...query.subarray(12, end + 5), ...answer]),
      from.port,
      from.address,
    );
  });
  return `127.0.0.1:${server.address().port}`;
}

const sources = async (t, system) => ({
  system,
  hostsFile: scratchFile('# mine\n10.0.0.7  db DB.local # old\n', 'hosts'),
  resolverFile: scratchFile('search a.test b.test\noptions ndots:2\n', 'resolv.conf'),
  servers: [await serveDns(t, 'orders.shop.b.test', [10, 0, 0, 9])],
});

test('while the system resolver hangs, the hosts file and the search domains still resolve names', async (t) => {
  const asked = [];
  const find = promisify(createLookup(await sources(t, (name) => new Promise(() => asked.push(name)))));
  const names = ['localhost', 'db.local', 'orders.shop', 'localhost'];
  assert.deepEqual(await Promise.all(names.map((name) => find(name, {}))), [
    '127.0.0.1',
    '10.0.0.7',
    '10.0.0.9',
    '127.0.0.1',
  ]);
  assert.deepEqual(asked, names.slice(0, 3));
});

test('the system resolver is asked first, and is waited for if only it knows the name', async (t) => {
  const system = async (name) => (name === 'db' || (await sleep(200)), [{ address: '10.1.1.1', family: 4 }]);
  const find = promisify(createLookup(await sources(t, system)));
  assert.deepEqual([await find('db', {}), await find('printer', {})], ['10.1.1.1', '10.1.1.1']);
});

test('DNS gives the addresses of both families, and LOCALDOMAIN replaces the search domains', async (t) => {
  const find = promisify(
    createLookup({ ...(await sources(t, () => new Promise(() => {}))), localDomain: 'shop.b.test' }),
  );
  assert.deepEqual(await find('orders', { all: true }), [
    { address: '10.0.0.9', family: 4 },
    { address: 'fd00::a00:9', family: 6 },
  ]);
});
