// A template such as `{table}.{plan}`, for a key that has labels packed into it.

export interface KeyTemplate {
  readonly names: readonly string[];
  /** The text before, between and after the names. */
  readonly literals: readonly string[];
  readonly problem?: string;
}

export function compileTemplate(template: string): KeyTemplate {
  const names: string[] = [];
  const literals: string[] = [];
  let literal = '';
  let problem: string | undefined;
  for (const [token, name] of template.matchAll(/\{\{|\}\}|\{([^{}]+)\}|[^]/g)) {
    if (name === undefined) {
      if (token === '{' || token === '}') problem ??= `has a lone "${token}". Write {name}, or double a literal brace.`;
      literal += token.charAt(0);
      continue;
    }
    if (names.includes(name)) problem ??= `has {${name}} twice. Give each part its own name.`;
    if (names.length > 0 && literal === '')
      problem ??= `has nothing before {${name}}. Add the text that separates it from the previous part.`;
    if (name.trim() !== name) problem ??= `has a space in {${name}}. Remove it.`;
    names.push(name);
    literals.push(literal);
    literal = '';
  }
  return { names, literals: [...literals, literal], problem };
}

/**
 * Returns the text for each name, or undefined if the key does not fit. Taking the first occurrence of each literal
 * never misses a match, so there is no backtracking.
 */
export function splitKey({ literals }: KeyTemplate, key: string): string[] | undefined {
  const [first = '', last = ''] = [literals[0], literals.at(-1)];
  if (literals.length === 1) return key === first ? [] : undefined;
  if (!key.startsWith(first) || !key.endsWith(last)) return undefined;
  const parts: string[] = [];
  let at = first.length;
  for (const literal of literals.slice(1, -1)) {
    const found = key.indexOf(literal, at);
    if (found < 0) return undefined;
    parts.push(key.slice(at, found));
    at = found + literal.length;
  }
  const end = key.length - last.length;
  return at <= end ? [...parts, key.slice(at, end)] : undefined;
}
