// The TCP ports that listen on this machine, from Linux's /proc.
import { readdir, readFile, readlink } from 'node:fs/promises';
import { SocketAddress } from 'node:net';
import { endianness, networkInterfaces } from 'node:os';
import { basename } from 'node:path';
import { repeat } from '../targets/repeat.ts';
import { causeOf } from '../text/errors.ts';
import type { Endpoint, Findings } from './endpoint.ts';
import type { ObserverOf } from './options.ts';

interface Listener {
  readonly address: string;
  readonly port: number;
  readonly inode: string;
}

// Slot, local address and port, remote address, the state LISTEN, five more columns and the inode.
const LISTENING = /^ *\d+: ([\dA-F]{8}|[\dA-F]{32}):([\dA-F]{4}) \S+ 0A(?: +\S+){5} +(\d+)/gm;

/** The kernel prints an address as 32-bit words in the machine's byte order. */
function addressIn(hex: string): string {
  const bytes = endianness() === 'LE' ? Buffer.from(hex, 'hex').swap32() : Buffer.from(hex, 'hex');
  if (bytes.length === 4) return bytes.join('.');
  const { address } = new SocketAddress({ family: 'ipv6', address: bytes.toString('hex').replace(/.{4}\B/g, '$&:') });
  return address.replace(/^::ffff:(?=\d+\.)/, '');
}

export function listenersIn(table: string): Listener[] {
  return Array.from(table.matchAll(LISTENING), ([, address = '', port = '', inode = '']) => {
    return { address: addressIn(address), port: parseInt(port, 16), inode };
  });
}

/** Go listens on `::` for both families, even where loopback has no IPv6 address. */
function reachable(address: string): string {
  if (address !== '::') return address === '0.0.0.0' ? '127.0.0.1' : address;
  return networkInterfaces().lo?.some(({ address }) => address === '::1') ? '::1' : '127.0.0.1';
}

/** The process of each socket. Those of other users are hidden, unless we may trace them. */
async function ownersOfSockets(): Promise<Map<string, string>> {
  const owners = new Map<string, string>();
  for (const pid of (await readdir('/proc')).filter((name) => /^\d+$/.test(name))) {
    const descriptors = await readdir(`/proc/${pid}/fd`).catch(() => []);
    for (const link of await Promise.all(descriptors.map((fd) => readlink(`/proc/${pid}/fd/${fd}`).catch(() => '')))) {
      // systemd also holds the sockets that it hands to services.
      if (link.startsWith('socket:') && (owners.get(link) ?? '1') === '1') owners.set(link, pid);
    }
  }
  return owners;
}

async function endpointOf({ address, port }: Listener, pid: string | undefined, omitPid: boolean): Promise<Endpoint> {
  const bare = { host: reachable(address), port, dimensions: {}, variables: { is_ipv6: address.includes(':') } };
  const cmdline = pid && (await readFile(`/proc/${pid}/cmdline`, 'utf8').catch(() => ''));
  if (!pid || !cmdline) return bare;
  const command = cmdline.replaceAll('\0', ' ').trimEnd();
  // A process that sets its own title has its arguments in the first one.
  const [program = ''] = command.split(' ');
  return {
    ...bare,
    name: basename(program),
    dimensions: omitPid ? {} : { pid },
    variables: { ...bare.variables, pid: Number(pid), command: program },
    secrets: { command },
  };
}

export function observeHost(options: ObserverOf<'host'>, findings: Findings): () => void {
  let known = new Map<string, Endpoint>();

  async function look(): Promise<Endpoint[]> {
    const tables = [readFile('/proc/net/tcp', 'utf8'), readFile('/proc/net/tcp6', 'utf8').catch(() => '')];
    const next = new Map<string, Endpoint>();
    // Finding owners means reading every descriptor of every process, so it is done only for a new socket.
    let owners: Map<string, string> | undefined;
    for (const listener of (await Promise.all(tables)).flatMap(listenersIn)) {
      let endpoint = known.get(listener.inode);
      if (!endpoint) {
        owners ??= await ownersOfSockets();
        endpoint = await endpointOf(listener, owners.get(`socket:[${listener.inode}]`), options.omitPIDDimension);
      }
      next.set(listener.inode, endpoint);
    }
    known = next;
    return [...known.values()];
  }

  const poll = (): Promise<void> =>
    look().then(
      (endpoints) => findings.found(endpoints),
      (error: unknown) => findings.failed(`cannot read /proc: ${causeOf(error)}. This observer needs Linux`),
    );
  return repeat(poll, { intervalMillis: options.pollIntervalSeconds * 1000, firstAt: performance.now() });
}
