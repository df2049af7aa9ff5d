import assert from 'node:assert/strict';
import { test } from 'node:test';
import { onlyKnownHosts } from '../../src/status/allowed-hosts.ts';

function allows(host, options, localAddress = '127.0.0.1') {
  let isServed = false;
  const handler = onlyKnownHosts(() => (isServed = true), { internalStatusHost: 'localhost', ...options });
  handler({ headers: { host }, socket: { localAddress } }, { writeHead: () => ({ end() {} }) });
  return isServed;
}

test('on loopback, only host names that are safe from DNS rebinding are served', () => {
  for (const host of ['localhost:8095', 'LOCALHOST.', '127.0.0.1:1', '[::1]:8095', undefined])
    assert.equal(allows(host), true, host);
  for (const host of ['evil.test:8095', 'localhost.evil.test', '127.0.0.1.evil.test'])
    assert.equal(allows(host), false, host);
});

test('more host names can be allowed, and a server on the network checks names only if it has a list', () => {
  const listed = { internalStatusAllowedHosts: ['Status.test'] };
  const open = { internalStatusHost: '0.0.0.0' };
  assert.deepEqual(
    [allows('status.test:1', listed), allows('any.test', open), allows('any.test', { ...open, ...listed }, '10.0.0.1')],
    [true, true, false],
  );
});
