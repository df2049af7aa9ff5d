// Nine tenths of a usual payload is three arrays in memstats, of which the standard metrics read four numbers.
// This parses the rest, and leaves the two rings as text to be read in place.
import { isObject, type JsonObject, parsePayload } from './json.ts';

const MARK = 'left out';

/** Nothing, if the body is not laid out as Go writes it. `BySize` is not kept. */
export function parseSkippingRings(body: string, keepsDigits = false): JsonObject | undefined {
  let at = body.indexOf('\n"memstats": {"Alloc":');
  const lineEnd = body.indexOf('\n', at + 1);
  /** The bounds of what is between the brackets of the next array of this name. */
  function inside(opening: string): [start: number, end: number] {
    const start = at < 0 ? -1 : body.indexOf(opening, at);
    at = start < 0 ? -1 : body.indexOf(']', start);
    return [start + opening.length, at];
  }
  const [pauses, ends, sizes] = [inside('"PauseNs":['), inside('"PauseEnd":['), inside('"BySize":[')];
  if (at < 0 || at > lineEnd || ends[0] !== pauses[1] + '],"PauseEnd":['.length) return undefined;

  const rest = `${body.slice(0, pauses[0] - 1)}"${MARK}"${body.slice(ends[1] + 1, sizes[0])}${body.slice(sizes[1])}`;
  const payload = parsePayload(rest, keepsDigits);
  const stats = payload.memstats;
  // What was found may have been another program's payload, nested in a variable.
  if (!isObject(stats) || stats.PauseNs !== MARK) return undefined;
  stats.PauseNs = body.slice(...pauses);
  stats.PauseEnd = body.slice(...ends);
  return payload;
}

// A scrape asks for the end of the latest pause three times.
let latest = { list: '', index: NaN, value: NaN };

/** One number of a ring that was left as text. */
export function numberAt(list: string, index: number): number {
  if (index !== latest.index || list !== latest.list) latest = { list, index, value: search(list, index) };
  return latest.value;
}

function search(list: string, index: number): number {
  if (!Number.isInteger(index)) return NaN;
  let start = 0;
  for (let passed = 0; passed < index; passed++) {
    start = list.indexOf(',', start) + 1;
    if (start === 0) return NaN;
  }
  return parseFloat(list.slice(start, start + 24));
}
