// JSON.parse keeps the last of two equal keys without a word, so they have to be found in the text.

const TOKEN = /("[^"\\\n]*(?:\\.[^"\\\n]*)*")(\s*:)?|[{}[\],]/g;

function unquoted(key: string): string {
  try {
    return JSON.parse(key) as string;
  } catch {
    return key.slice(1, -1);
  }
}

/** The paths of the first `most` keys that their object has twice. */
export function repeatedKeys(text: string, most: number): string[] {
  const open: { keys?: Set<string>; at: string | number }[] = [];
  const paths = new Set<string>();
  for (const [token, quoted = '', colon] of text.matchAll(TOKEN)) {
    const inner = open.at(-1);
    if (token === '{') open.push({ keys: new Set(), at: '' });
    else if (token === '[') open.push({ at: 0 });
    else if (token === '}' || token === ']') open.pop();
    else if (token === ',' && typeof inner?.at === 'number') inner.at++;
    else if (colon && inner?.keys) {
      inner.at = unquoted(quoted);
      if (inner.keys.has(inner.at)) paths.add(open.map(({ at }) => String(at).slice(0, 80)).join('.'));
      if (paths.size >= most) break;
      inner.keys.add(inner.at);
    }
  }
  return [...paths];
}
