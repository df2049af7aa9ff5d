// Finds the listening TCP ports of this machine in Linux's /proc.
import { readdir, readFile, readlink } from 'node:fs/promises';
import { SocketAddress } from 'node:net';
import { endianness, networkInterfaces } from 'node:os';
import { basename } from 'node:path';
import { repeat } from '../targets/repeat.ts';
import { causeOf } from '../text/errors.ts';
import type { Endpoint, DiscoveryListener } from './endpoint.ts';
import type { ObserverOf } from './options.ts';

interface ListeningSocket {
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

export function listenersIn(table: string): ListeningSocket[] {
  return Array.from(table.matchAll(LISTENING), ([, address = '', port = '', inode = '']) => {
    return { address: addressIn(address), port: parseInt(port, 16), inode };
  });
}

/** Go listens on `::` for both families, even where loopback has no IPv6 address. */
function reachableAddress(address: string): string {
  if (address !== '::') return address === '0.0.0.0' ? '127.0.0.1' : address;
  return networkInterfaces().lo?.some(({ address }) => address === '::1') ? '::1' : '127.0.0.1';
}

/**
 * Maps each socket to its process. The processes of other users are hidden, unless the agent is allowed to trace them.
 */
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

async function endpointOf(
  { address, port }: ListeningSocket,
  pid: string | undefined,
  omitPid: boolean,
): Promise<Endpoint> {
  const withoutProcess = {
    host: reachableAddress(address),
    port,
    dimensions: {},
    variables: { is_ipv6: address.includes(':') },
  };
  const cmdline = pid && (await readFile(`/proc/${pid}/cmdline`, 'utf8').catch(() => ''));
  if (!pid || !cmdline) return withoutProcess;
  const command = cmdline.replaceAll('\0', ' ').trimEnd();
  // A process that sets its own title puts all its arguments in argv[0].
  const [program = ''] = command.split(' ');
  return {
    ...withoutProcess,
    name: basename(program),
    dimensions: omitPid ? {} : { pid },
    variables: { ...withoutProcess.variables, pid: Number(pid), command: program },
    secrets: { command },
  };
}

export function observeHost(options: ObserverOf<'host'>, listener: DiscoveryListener): () => void {
  let known = new Map<string, Endpoint>();

  async function scan(): Promise<Endpoint[]> {
    const tables = [readFile('/proc/net/tcp', 'utf8'), readFile('/proc/net/tcp6', 'utf8').catch(() => '')];
    const next = new Map<string, Endpoint>();
    // Finding owners means reading every descriptor of every process, so it is done only for a new socket.
    let owners: Map<string, string> | undefined;
    for (const socket of (await Promise.all(tables)).flatMap(listenersIn)) {
      let endpoint = known.get(socket.inode);
      if (!endpoint) {
        owners ??= await ownersOfSockets();
        endpoint = await endpointOf(socket, owners.get(`socket:[${socket.inode}]`), options.omitPIDDimension);
      }
      next.set(socket.inode, endpoint);
    }
    known = next;
    return [...known.values()];
  }

  const poll = (): Promise<void> =>
    scan().then(
      (endpoints) => listener.found(endpoints),
      (error: unknown) => listener.failed(`cannot read /proc: ${causeOf(error)}. This observer needs Linux`),
    );
  return repeat(poll, { intervalMillis: options.pollIntervalSeconds * 1000, firstAt: performance.now() });
}
