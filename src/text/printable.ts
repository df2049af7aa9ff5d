/**
 * Replaces control and direction characters with JSON escapes, so that text from outside cannot move the cursor
 * or forge a line. JSON on one line stays the same JSON.
 */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
