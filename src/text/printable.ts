/**
 * Replaces control and direction characters with JSON escapes, so that text from outside cannot move the cursor
 * or forge a line. JSON on one line stays the same JSON.
 */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
