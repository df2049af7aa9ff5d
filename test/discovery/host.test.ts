import assert from 'node:assert/strict';
import { endianness } from 'node:os';
import { test } from 'node:test';
import { listenersIn } from '../../src/discovery/host.ts';

test('listening sockets are read from the tables of /proc', { skip: endianness() !== 'LE' }, () => {
  const row = (address, state, inode) =>
    `   0: ${address}:1F90 00000000:0000 ${state} 00000000:00000000 00:00000000 00000000  1000        0 ${inode} 1 0 100 0\n`;
  const addresses = [
    '0100007F',
    '00000000000000000000000001000000',
    '0000000000000000FFFF00000201A8C0',
    '0'.repeat(32),
  ];
  const table = `  sl  local_address\n${addresses.map((one, index) => row(one, '0A', index)).join('')}${row('0100007F', '01', 9)}`;
  assert.deepEqual(
    listenersIn(table).map(({ address, port, inode }) => `${inode} ${address} ${port}`),
    ['0 127.0.0.1 8080', '1 ::1 8080', '2 192.168.1.2 8080', '3 :: 8080'],
  );
});
