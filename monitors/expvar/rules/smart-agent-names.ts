// Turns keys into names as the Smart Agent does, so that existing charts keep working after a migration.

/**
 * Returns undefined for a key without an ASCII letter. Like the Smart Agent, it drops a lower-case word that comes
 * before a run of capitals.
 */
export function smartAgentWord(key: string): string | undefined {
  const words: string[] = key.match(/[A-Z][^A-Z]+|[A-Z]+(?![^A-Z])|^[^A-Z]+/g) ?? [];
  if (/^[^A-Z]+[A-Z](?![^A-Z])/.test(key)) words.shift();
  const trimmed = words.map((word) => word.trim()).filter(Boolean);
  return trimmed.some((word) => /[a-z]/i.test(word)) ? trimmed.join('_').toLowerCase() : undefined;
}
