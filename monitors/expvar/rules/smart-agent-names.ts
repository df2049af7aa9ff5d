// How the Smart Agent turns keys into names, for those who move from it and want their charts to go on.

/** Nothing for a key without an ASCII letter. It also loses a small word that stands before a run of capitals. */
export function smartAgentWord(key: string): string | undefined {
  const words: string[] = key.match(/[A-Z][^A-Z]+|[A-Z]+(?![^A-Z])|^[^A-Z]+/g) ?? [];
  if (/^[^A-Z]+[A-Z](?![^A-Z])/.test(key)) words.shift();
  const trimmed = words.map((word) => word.trim()).filter(Boolean);
  return trimmed.some((word) => /[a-z]/i.test(word)) ? trimmed.join('_').toLowerCase() : undefined;
}
