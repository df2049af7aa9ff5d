// Node runs only two system name lookups at a time, so a few slow names would block all others. The system resolver is
// still asked first, because only it knows every source of names. If it is slow, the name is also looked up in the
// hosts file and in DNS, which does not need either of those two threads.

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
  /** The DNS servers. Defaults to the system's servers. */
  readonly servers?: string[];
}

const FALLBACK_DELAY_MILLIS = 50;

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

async function lookUpDirectly(name: string, sources: NameSources): Promise<LookupAddress[]> {
  const { hostsFile, servers } = sources;
  const listed = inHosts(name, hostsFile);
  if (listed.length > 0) return listed.map(withFamily);
  const resolver = new Resolver({ timeout: 2000, tries: 2 });
  if (servers) resolver.setServers(servers);
  // Only a definite "no such name" moves on to the next domain, because there the name may belong to a different host.
  const ignoreNotFound = (error: unknown): string[] => {
    if (/^(ENOTFOUND|ENODATA)$/.test(codeOf(error))) return [];
    throw error;
  };
  for (const candidate of candidatesFor(name, sources)) {
    const answers = [
      resolver.resolve4(candidate).catch(ignoreNotFound),
      resolver.resolve6(candidate).catch(ignoreNotFound),
    ];
    const addresses = (await Promise.allSettled(answers)).flatMap((one) =>
      one.status === 'fulfilled' ? one.value : [],
    );
    if (addresses.length > 0) return addresses.map(withFamily);
    await Promise.all(answers);
  }
  throw new Error('no such host');
}

export function createLookup(sources: NameSources): LookupFunction {
  // Concurrent lookups of the same name share one system lookup.
  const pending = new Map<string, Promise<LookupAddress[]>>();

  function addressesOf(name: string): Promise<LookupAddress[]> {
    const systemResult = pending.get(name) ?? sources.system(name).finally(() => pending.delete(name));
    pending.set(name, systemResult);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => void lookUpDirectly(name, sources).then(resolve, () => {}), FALLBACK_DELAY_MILLIS);
      systemResult.finally(() => clearTimeout(timer)).then(resolve, reject);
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
