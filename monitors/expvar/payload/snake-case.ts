import { snakeCase } from 'change-case';

// The same keys come back with every scrape. Keys made of data could grow the cache for ever, so it is bounded.
const MAX_CACHED = 10_000;
const cache = new Map<string, string>();

/** Snake-cases each run of letters and digits, and keeps what stands between runs. */
export function snake(key: string): string {
  let name = cache.get(key);
  if (name === undefined) {
    name = key.replace(/[\p{L}\d]+/gu, (run) => (/\p{Lu}/u.test(run) ? snakeCase(run, { locale: false }) : run));
    if (cache.size >= MAX_CACHED) cache.clear();
    if (key.length <= 200) cache.set(key, name);
  }
  return name;
}
