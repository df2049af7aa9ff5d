// A double holds only 15 digits for certain, and an id with more would merge with its neighbours. Where values can
// become dimensions, such integers are parsed as marked text.

const MARK = '\uf8ff';

/** Whether the text before `end`, from `start` on, has an odd number of quotes that open or close strings. */
function togglesString(text: string, start: number, end: number): boolean {
  let isInside = false;
  for (let at = start; at < end; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === '"') isInside = !isInside;
  }
  return isInside;
}

const LONG = 16;

function isDigit(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  return code >= 48 && code <= 57;
}

/** The runs of 16 digits or more that end a value. It looks at every 16th character, which no such run can avoid. */
function longRuns(text: string): [index: number, digits: string][] {
  const runs: [number, string][] = [];
  for (let at = LONG; at < text.length - 1; at += LONG) {
    if (!isDigit(text, at)) continue;
    let start = at;
    while (isDigit(text, start - 1)) start--;
    while (at < text.length && isDigit(text, at)) at++;
    if (at - start >= LONG && /^\s*[,}\]]/.test(text.slice(at, at + 200))) runs.push([start, text.slice(start, at)]);
  }
  return runs;
}

export function markLongIntegers(text: string): string {
  let marked = '';
  let [copied, seen, isInString] = [0, 0, false];
  for (const [index, digits] of longRuns(text)) {
    const start = text[index - 1] === '-' ? index - 1 : index;
    // No string goes over a line's end, and Go gives each variable a line, so most of the text is never looked at.
    const lineStart = text.slice(seen, start).lastIndexOf('\n') + 1;
    isInString = (isInString && lineStart === 0) !== togglesString(text, seen + lineStart, start);
    seen = start;
    if (isInString || !/[:,[\s]/.test(text.charAt(start - 1))) continue;
    marked += `${text.slice(copied, start)}"${MARK}${text.slice(start, (copied = index + digits.length))}"`;
  }
  return marked + text.slice(copied);
}

/** The digits of a marked integer. */
export function longInteger(text: string): string | undefined {
  return text.startsWith(MARK) && /^.-?\d{16,}$/.test(text) ? text.slice(1) : undefined;
}
