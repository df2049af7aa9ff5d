// Turns keys into names as Datadog's agent does, so that existing charts keep working after a migration.

/** A namespace keeps its repeated underscores, and a letter outside ASCII becomes an underscore. */
export function datadogNamespace(text: string): string {
  return text
    .replace(/([^\n])([A-Z][a-z]+)/g, '$1_$2')
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .replace(/[A-Z]/g, (capital) => capital.toLowerCase())
    .replace(/[^\w.]+|^[^a-z]+/g, '_')
    .replace(/(?<!_)_*\._*|\._*/g, '.')
    .replace(/^_+|(?<!_)_+$/g, '');
}

/** `path` is all the keys that lead to a value, joined by dots. */
export function datadogName(path: string): string {
  return datadogNamespace(path.normalize('NFKD').replace(/\P{ASCII}/gu, '')).replace(/_+/g, '_');
}
