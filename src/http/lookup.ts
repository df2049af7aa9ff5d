// Node runs two of the system's name lookups at a time, so a few slow names would hold up all others. The system still
// gets the first word, since only it knows all the sources of names. When it keeps a name waiting, that name is also
// looked for in the hosts file and in DNS, neither of which needs one of those two threads.

import type { LookupAddress } from 'node:dns';
import { lookup as systemLookup, Resolver } from 'node:dns/promises';
import { readFileSync } from 'node:fs';
import { isIP, type LookupFunction } from 'node:net';
import { env } from 'node:process';
import { codeOf } from '../text/errors.ts';

export interface NameSources {
  readonly system: (name: string) => Promise<LookupAddress[]>;
  readonly hostsFile: string;
  readonly resolverFile: string;
  /** The value of LOCALDOMAIN, which replaces the search domains of the resolver's file. */
  readonly localDomain?: string;
  /** By default the system's. */
  readonly servers?: string[];
}

const PATIENCE_MILLIS = 50;

/** The words of each line, without comments. */
function linesOf(path: string): string[][] {
  try {
    return readFileSync(path, 'utf8')
      .split('\n')
      .map((line) =>
        line
          .replace(/[#;].*/, '')
          .trim()
          .split(/\s+/),
      );
  } catch {
    return [];
  }
}

const withFamily = (address: string): LookupAddress => ({ address, family: isIP(address) });

function inHosts(name: string, path: string): string[] {
  const wanted = name.toLowerCase().replace(/\.$/, '');
  const lines = linesOf(path).filter(([, ...names]) => names.some((listed) => listed.toLowerCase() === wanted));
  const addresses = lines.map(([address = '']) => address).filter(isIP);
  return addresses.length === 0 && wanted === 'localhost' ? ['127.0.0.1', '::1'] : addresses;
}

/** The names to ask DNS for, in the order of resolv.conf(5). */
function candidatesFor(name: string, { resolverFile, localDomain }: NameSources): string[] {
  if (name.endsWith('.')) return [name];
  const lines = linesOf(resolverFile);
  const listed = lines.findLast(([keyword]) => keyword === 'search' || keyword === 'domain')?.slice(1) ?? [];
  const domains = localDomain?.split(/\s+/).filter(Boolean) ?? listed;
  const ndots = Number(/\bndots:(\d+)/.exec(lines.flat().join(' '))?.[1] ?? 1);
  const searched = domains.map((domain) => `${name}.${domain}`);
  return name.split('.').length > ndots ? [name, ...searched] : [...searched, name];
}

async function directly(name: string, sources: NameSources): Promise<LookupAddress[]> {
  const { hostsFile, servers } = sources;
  const listed = inHosts(name, hostsFile);
  if (listed.length > 0) return listed.map(withFamily);
  const resolver = new Resolver({ timeout: 2000, tries: 2 });
  if (servers) resolver.setServers(servers);
  // Only a clear "no such name" moves on to the next domain, where the name may be another host's.
  const none = (error: unknown): string[] => {
    if (/^(ENOTFOUND|ENODATA)$/.test(codeOf(error))) return [];
    throw error;
  };
  for (const candidate of candidatesFor(name, sources)) {
    const answers = [resolver.resolve4(candidate).catch(none), resolver.resolve6(candidate).catch(none)];
    const addresses = (await Promise.allSettled(answers)).flatMap((one) =>
      one.status === 'fulfilled' ? one.value : [],
    );
    if (addresses.length > 0) return addresses.map(withFamily);
    await Promise.all(answers);
  }
  throw new Error('no such host');
}

export function createLookup(sources: NameSources): LookupFunction {
  // A name waits for the system once, however often it is asked for meanwhile.
  const waiting = new Map<string, Promise<LookupAddress[]>>();

  function addressesOf(name: string): Promise<LookupAddress[]> {
    const asked = waiting.get(name) ?? sources.system(name).finally(() => waiting.delete(name));
    waiting.set(name, asked);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => void directly(name, sources).then(resolve, () => {}), PATIENCE_MILLIS);
      asked.finally(() => clearTimeout(timer)).then(resolve, reject);
    });
  }

  return (name, { all }, callback) =>
    void addressesOf(name).then(
      (found) => (all ? callback(null, found) : callback(null, found[0]?.address ?? '', found[0]?.family)),
      (error: NodeJS.ErrnoException) => callback(error, ''),
    );
}

export const lookup = createLookup({
  system: (name) => systemLookup(name, { all: true }),
  hostsFile: '/etc/hosts',
  resolverFile: '/etc/resolv.conf',
  // The system's resolver reads the real environment, whatever environment an embedded agent is given.
  localDomain: env.LOCALDOMAIN,
});
