// How other agents turn keys into names, for those who move from them and want their charts to go on.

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
