// Stops two agents from using the same directory. The lock is a listening socket, because the kernel closes a socket
// however the process ends. A PID file would not work across containers.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { open, readdir, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { platform as currentPlatform } from 'node:os';
import { join } from 'node:path';
import { codeOf } from '../../text/errors.ts';

export class LockedError extends Error {}

// The path of a socket is limited to about 100 bytes.
const MAX_DIRECTORY_BYTES = 70;

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(codeOf(error));
  } finally {
    socket.destroy();
  }
}

/** The same owner may lock a directory several times. Resolves to a function that releases the lock. */
export async function lock(
  directory: string,
  owner: string,
  platform = currentPlatform(),
): Promise<() => Promise<void>> {
  const isLong = Buffer.byteLength(directory) > MAX_DIRECTORY_BYTES;
  if (platform === 'win32') throw new Error('a queue on disk is not supported on Windows');
  if (isLong && platform !== 'linux')
    throw new Error(`on this system, the path may be at most ${MAX_DIRECTORY_BYTES} bytes long`);
  const handle = await open(directory, 'r');
  const base = isLong ? `/proc/self/fd/${handle.fd}` : directory;
  const server = createServer((socket) => socket.destroy()).unref();
  const release = async (): Promise<void> => {
    await new Promise((resolve) => server.close(resolve));
    await handle.close();
  };
  try {
    // Listen before checking for other locks, so that if two agents start together, at least one sees the other.
    const path = join(base, `${owner}-${randomBytes(3).toString('hex')}.lock`);
    await once(server.listen({ path, writableAll: true }), 'listening');
    server.on('error', () => {});
    for (const name of await readdir(directory)) {
      if (!/^[\da-f]+-[\da-f]{6}\.lock$/.test(name) || name.startsWith(owner)) continue;
      if (await isListening(join(base, name))) {
        throw new LockedError(
          `queue.directory ${directory} is in use by another agent. Give each agent its own directory`,
        );
      }
      await rm(join(directory, name), { force: true });
    }
    return release;
  } catch (error) {
    await release();
    throw error;
  }
}
