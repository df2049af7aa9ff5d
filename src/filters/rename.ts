import { RE2JS } from 're2js';

/** As in the Smart Agent, a pattern must match the whole name. Throws when it is invalid. */
export function compileRename(source: string, replacement: string): (name: string) => string {
  const pattern = RE2JS.compile(`^${source}$`);
  return (name) => {
    const matcher = pattern.matcher(name);
    if (!matcher.find()) return name;
    // Go's rules: a reference is the longest run of word characters, and an unknown one is empty.
    const expanded = replacement.replace(/\$(?:\$|(\w+)|\{(\w+)\})/g, (_, bare?: string, braced?: string) => {
      const reference = bare ?? braced;
      if (reference === undefined) return '$';
      const group = /^\d+$/.test(reference) ? Number(reference) : pattern.namedGroups()[reference];
      return typeof group === 'number' && group <= pattern.groupCount() ? (matcher.group(group) ?? '') : '';
    });
    return name.slice(0, matcher.start()) + expanded + name.slice(matcher.end()) || name;
  };
}
