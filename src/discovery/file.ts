// Reads lists of targets in the format of Prometheus's file_sd, as JSON or YAML.
import { readText } from '../options/encoding.ts';
import { filesMatching } from '../options/glob.ts';
import { host, list, section, text, textMap } from '../options/kinds.ts';
import { ConfigError, type Problem } from '../options/problems.ts';
import { validateTree } from '../options/validate.ts';
import { child, parseYaml } from '../options/yaml.ts';
import { repeat } from '../targets/repeat.ts';
import { causeOf } from '../text/errors.ts';
import type { Endpoint, DiscoveryListener } from './endpoint.ts';
import type { ObserverOf } from './options.ts';

const groups = list(section({ targets: list(text.default('')).default([]), labels: textMap.default({}) }));

interface Listing {
  readonly content?: string;
  readonly endpoints: readonly Endpoint[];
  readonly problem?: string;
}

function addressIn(target: string): Pick<Endpoint, 'host' | 'port'> | undefined {
  const [, name = '', digits] = /^(\[.*\]|[^:]*)(?::(\d+))?$/.exec(target.trim()) ?? [];
  const port = digits === undefined ? undefined : Number(digits);
  if (!host.safeParse(name).success || port === 0 || Number(port) > 65535) return undefined;
  return { host: name.replace(/^\[|\]$/g, ''), port };
}

/** Throws if the file is not a list of groups. An invalid target is skipped, and the other targets are kept. */
export function parseListing(path: string, content: string): Listing {
  // A file that is being rewritten in place is empty for a moment.
  if (content.trim() === '') throw new Error(`${path} is empty. Write [] for no targets.`);
  const problems: Problem[] = [];
  const root = parseYaml(path, content, problems);
  const endpoints = validateTree(groups, root, problems).flatMap(({ targets, labels }, group) => {
    const dimensions = Object.fromEntries(Object.entries(labels).filter(([name]) => !name.startsWith('__')));
    return targets.flatMap((target, index): Endpoint[] => {
      const address = addressIn(target);
      if (address) return [{ ...address, dimensions, variables: { labels } }];
      const place = child(child(child(root, group), 'targets'), index)?.place;
      problems.push({ place, message: 'is not a target, and is skipped. Write it as host:port.' });
      return [];
    });
  });
  return { content, endpoints, problem: problems.length > 0 ? new ConfigError(problems).message : undefined };
}

/** A file that cannot be read keeps the endpoints that it had. */
function reread(path: string, before: Listing = { endpoints: [] }): Listing {
  let content: string | undefined;
  try {
    content = readText(path);
    return content === before.content ? before : parseListing(path, content);
  } catch (error) {
    return { content, endpoints: before.endpoints, problem: causeOf(error) };
  }
}

export function observeFiles(
  { files, pollIntervalSeconds }: ObserverOf<'file'>,
  listener: DiscoveryListener,
): () => void {
  let listings = new Map<string, Listing>();

  function poll(): void {
    listings = new Map(files.flatMap(filesMatching).map((path) => [path, reread(path, listings.get(path))]));
    const problems = [...listings.values()].flatMap(({ problem }) => problem?.split('\n') ?? []);
    if (listings.size === 0) problems.push(`no file matches ${files.join(', ')}. Check files`);
    const endpoints = [...listings.values()].flatMap(({ endpoints }) => endpoints);
    listener.found(endpoints, problems.slice(0, 10).join(' | ') || undefined);
  }

  return repeat(poll, { intervalMillis: pollIntervalSeconds * 1000, firstAt: performance.now() });
}
