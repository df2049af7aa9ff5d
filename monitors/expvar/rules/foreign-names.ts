// How other agents turn keys into names, for those who move from them and want their charts to go on.

/** Nothing for a key without an ASCII letter. It also loses a small word that stands before a run of capitals. */
export function smartAgentWord(key: string): string | undefined {
  const words: string[] = key.match(/[A-Z][^A-Z]+|[A-Z]+(?![^A-Z])|^[^A-Z]+/g) ?? [];
  if (/^[^A-Z]+[A-Z](?![^A-Z])/.test(key)) words.shift();
  const trimmed = words.map((word) => word.trim()).filter(Boolean);
  return trimmed.some((word) => /[a-z]/i.test(word)) ? trimmed.join('_').toLowerCase() : undefined;
}

/** For the keys of a whole path, joined by dots. */
export function datadogName(path: string): string {
  return path
    .normalize('NFKD')
    .replace(/\P{ASCII}/gu, '')
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[^\n])(?=[A-Z][a-z])/g, '_')
    .toLowerCase()
    .replace(/^(?=[\w.])[^a-z]+/, '')
    .replace(/[^a-z\d.]+/g, '_')
    .replace(/_?\._?/g, '.')
    .replace(/^_|_$/g, '');
}
