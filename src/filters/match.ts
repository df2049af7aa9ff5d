// The Smart Agent's filter items: a literal, a glob or a /regex/, negated by a leading "!".
import { RE2JS } from 're2js';

export type Matcher = (text: string) => boolean;

function globSource(glob: string): string {
  return glob.replace(/\\.|\[!?[^\]]+\]|\{[^{}]*\}|./gsu, (part) => {
    if (part === '*' || part === '?') return part === '*' ? '.*' : '.';
    if (part.length > 1 && part.startsWith('[')) return part.replace(/^\[!/, '[^');
    if (part.length > 1 && part.startsWith('{')) return `(?:${part.slice(1, -1).split(',').map(globSource).join('|')})`;
    return RE2JS.quote(part.replace(/^\\(?=.)/, ''));
  });
}

/** Throws when a regex is invalid. */
export function compileItem(item: string): { negated: boolean; matches: Matcher } {
  const negated = item.startsWith('!');
  const text = negated ? item.slice(1) : item;
  const regex = /^\/(.*)\/$/s.exec(text)?.[1];
  if (regex === undefined && !/[*?[{]/.test(text)) return { negated, matches: (candidate) => candidate === text };
  const pattern = RE2JS.compile(regex ?? `(?s)^${globSource(text)}$`);
  return { negated, matches: (candidate) => pattern.test(candidate) };
}

/** Matches when a positive item does and no negative one does. */
export function overridable(list: readonly string[]): Matcher {
  const items = list.map(compileItem);
  return (text) => {
    const hits = items.filter(({ matches }) => matches(text));
    return hits.length > 0 && !hits.some(({ negated }) => negated);
  };
}

/** Matches when any item does, so `!a` matches everything but `a`. */
export function anyOf(list: readonly string[]): Matcher {
  const items = list.map(compileItem);
  return (text) => items.some(({ negated, matches }) => matches(text) !== negated);
}
