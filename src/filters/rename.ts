import { RE2JS } from 're2js';

export interface Replacement {
  /** The size of the compiled pattern. */
  readonly instructions: number;
  /** Replaces the first match. Returns undefined if there is none. */
  apply(text: string): string | undefined;
}

/** Throws if the pattern is invalid. */
export function compileReplacement(source: string, replacement: string): Replacement {
  const pattern = RE2JS.compile(source);
  function apply(text: string): string | undefined {
    const matcher = pattern.matcher(text);
    if (!matcher.find()) return undefined;
    // Go's rules: a reference is the longest run of word characters, and an unknown one is empty.
    const expanded = replacement.replace(/\$(?:\$|(\w+)|\{(\w+)\})/g, (_, bare?: string, braced?: string) => {
      const reference = bare ?? braced;
      if (reference === undefined) return '$';
      const group = /^\d+$/.test(reference) ? Number(reference) : pattern.namedGroups()[reference];
      return typeof group === 'number' && group <= pattern.groupCount() ? (matcher.group(group) ?? '') : '';
    });
    return text.slice(0, matcher.start()) + expanded + text.slice(matcher.end());
  }
  return { instructions: pattern.programSize(), apply };
}

/** As in the Smart Agent, a pattern must match the whole name. Throws when it is invalid. */
export function compileRename(source: string, replacement: string): (name: string) => string {
  const compiled = compileReplacement(`^${source}$`, replacement);
  return (name) => compiled.apply(name) || name;
}
