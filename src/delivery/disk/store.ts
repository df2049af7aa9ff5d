// Stores one exporter's batches on disk, one file for each batch.
import { unescape } from 'node:querystring';
import { mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { Log } from '../../runtime/log.ts';
import type { CountMemory, Scrape } from '../../model/index.ts';
import { causeOf, codeOf } from '../../text/errors.ts';
import { pointsIn } from '../size.ts';
import { decode, encode, VERSION } from './format.ts';
import { lock, LockedError } from './lock.ts';

/** The values that make up a file's name. */
export interface FileKey {
  readonly sequence: number;
  readonly points: number;
}

export interface Store {
  readonly folder: string;
  /** The files that an earlier run left, oldest first. */
  readonly found: readonly (FileKey & { readonly bytes: number })[];
  /** Resolves to the disk space used, or to undefined if the write failed. */
  save(sequence: number, scrapes: readonly Scrape[]): Promise<number | undefined>;
  /** Resolves to undefined if the file is missing or damaged. Rejects if a later attempt may succeed. */
  load(key: FileKey, memories: Map<string, CountMemory>): Promise<Scrape[] | undefined>;
  remove(key: FileKey): Promise<void>;
  /** Why the latest write failed, if it did. */
  writeError(): string | undefined;
  close(): Promise<void>;
}

const BLOCK_BYTES = 4096;
const spaceFor = (bytes: number): number => Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;

async function listBatchFiles(folder: string, warn: (message: string) => void): Promise<Store['found']> {
  const found = [];
  for (const name of (await readdir(folder)).sort()) {
    const [, sequence, points, version] = /^(\d{12})-([1-9]\d*)\.v(\d+)\.json\.gz$/.exec(name)?.map(Number) ?? [];
    if (sequence === undefined || points === undefined) continue;
    if (version === VERSION) found.push({ sequence, points, bytes: spaceFor((await stat(join(folder, name))).size) });
    else
      warn(
        `${folder} holds files of format ${version}, which this release cannot read and will not touch. Use a newer release to send them`,
      );
  }
  return found;
}

const folderOf = (directory: string, name: string): string =>
  resolve(directory, encodeURIComponent(name).replaceAll('.', '%2E'));

/** Warns of backlogs in a directory that none of these exporters will send. */
export async function warnOfOrphanedBacklogs(directory: string, names: readonly string[], log: Log): Promise<void> {
  const used = names.map((name) => folderOf(directory, name));
  for (const entry of await readdir(directory).catch(() => [])) {
    const folder = resolve(directory, entry);
    const found = used.includes(folder) ? [] : await listBatchFiles(folder, () => {}).catch(() => []);
    const points = found.reduce((sum, { points }) => sum + points, 0);
    const fix = `Name an exporter "${unescape(entry)}". Or stop the agent, and then delete the folder or give it the name of an exporter`;
    if (points > 0) log.warn('queue', `${folder} holds ${points} points that no exporter will send. ${fix}`);
  }
}

/** Resolves to undefined if the directory cannot be used. Rejects if another agent has locked it. */
export async function openStore(directory: string, name: string, owner: string, log: Log): Promise<Store | undefined> {
  const subject = `queue ${name}`;
  const folder = folderOf(directory, name);
  const pathOf = ({ sequence, points }: FileKey): string =>
    join(folder, `${String(sequence).padStart(12, '0')}-${points}.v${VERSION}.json.gz`);
  let release: (() => Promise<void>) | undefined;
  let writeError: string | undefined;

  function reportWriteError(error: unknown): undefined {
    const outcome = 'Points are queued in memory, and will not survive a restart. Check queue.directory';
    const isFirst = writeError === undefined;
    writeError = `cannot write to ${folder}: ${causeOf(error)}`;
    if (isFirst) log.error(subject, `${writeError}. ${outcome}`);
  }

  async function save(sequence: number, scrapes: readonly Scrape[]): Promise<number | undefined> {
    const path = pathOf({ sequence, points: pointsIn(scrapes) });
    try {
      const bytes = encode(scrapes);
      await writeFile(path, bytes, { flush: true, mode: 0o600 });
      if (writeError) log.info(subject, `is writing to ${folder} again`);
      writeError = undefined;
      return spaceFor(bytes.length);
    } catch (error) {
      await rm(path, { force: true }).catch(() => {});
      return reportWriteError(error);
    }
  }

  async function load(key: FileKey, memories: Map<string, CountMemory>): Promise<Scrape[] | undefined> {
    let bytes: Buffer | undefined;
    try {
      bytes = await readFile(pathOf(key));
      return decode(bytes, memories);
    } catch (error) {
      if (/^E[MN]FILE$/.test(codeOf(error))) throw error;
      const cause = bytes ? 'is torn or corrupt' : `cannot be read: ${causeOf(error)}`;
      log.error(subject, `${pathOf(key)} ${cause}. Its ${key.points} points are dropped`);
    }
  }

  try {
    await mkdir(folder, { recursive: true });
    release = await lock(resolve(directory), owner);
    return {
      folder,
      found: await listBatchFiles(folder, (message) => log.warn(subject, message)),
      save,
      load,
      remove: (key) => rm(pathOf(key), { force: true }).catch(reportWriteError),
      writeError: () => writeError,
      close: release,
    };
  } catch (error) {
    if (error instanceof LockedError) throw error;
    await release?.();
    return reportWriteError(error);
  }
}
