// Reads Go's JSON, for bodies of any size. Errors never quote the body, because its cmdline often holds secrets.
import { Fingerprint, viewOf } from './fingerprint.ts';
import { afterBareText, afterContainer, afterInteger, afterNumber } from './tokens.ts';
import { afterSpace, afterString, afterWord, endsValue } from './tokens.ts';
import { CLOSE_ARRAY, CLOSE_OBJECT, OPEN_ARRAY, OPEN_OBJECT } from './tokens.ts';
import { COLON, COMMA, NEWLINE, QUOTE, RETURN, SPACE } from './tokens.ts';
import { ARRAY, BOOLEAN, entryOf, type Node, NULL, NUMBER, OBJECT, STRING, Values } from './values.ts';
import { type Pause, runInTurns, type Work } from './work.ts';

// No rule looks this deep, so anything deeper is read as null.
const MAX_NESTING = 128;
const [MEMBERS_PER_STEP, MAX_INTEGER_RUN] = [5000, 256];
// Text before or after the top-level object is checked up to this length.
const MAX_MARGIN_BYTES = 2 ** 16;
// A body's length varies a little between scrapes. The extra entries let the next body reuse the same list.
const SPARE_ENTRIES = 2 ** 16;
// These markers are hashed into the shape along with the kinds of value.
const [END_OF_CONTAINER, DAMAGED_VARIABLE] = [6, 7];

const notJson = (): Error => new Error('the response is truncated or is not valid JSON');

function startOfObject(body: Buffer): number {
  if (body[0] === OPEN_OBJECT) return 0;
  // trim() also removes a byte-order mark.
  const text = body.toString('utf8', 0, MAX_MARGIN_BYTES).trim();
  if (text.startsWith('{')) return body.indexOf(OPEN_OBJECT);
  const found = text === '' ? 'empty' : text.startsWith('<') ? 'HTML' : 'not a JSON object';
  throw new Error(`the response is ${found}. Check that path is where expvar is served`);
}

function isBlankFrom(body: Buffer, start: number): boolean {
  const at = afterSpace(body, start);
  return at === body.length || (body.length - at < MAX_MARGIN_BYTES && body.toString('utf8', at).trim() === '');
}

class Reader {
  readonly #body: Buffer;
  readonly #view: DataView;
  readonly #entries: Int32Array;
  readonly #start: number;
  readonly #shape = new Fingerprint(4096);
  /** The arrays and objects that have begun and not ended, outermost first. */
  readonly #open: Node[] = [];
  #at: number;
  #size = 0;
  #keyCount = 0;
  #isInObject = true;
  /** Where the top-level variable that is being read began, in the body and in the entries. */
  #variableAt = 0;
  #variableNode = 0;
  /** After a damaged variable is found, each later variable must end before the next variable's line begins. */
  #limit: number;
  #isDamaged = false;

  constructor(body: Buffer, entries: Int32Array) {
    this.#body = body;
    this.#view = viewOf(body);
    this.#entries = entries;
    this.#start = this.#at = startOfObject(body);
    this.#limit = body.length;
    this.#beginContainer(OBJECT);
    if (this.#isAtClose() && !this.#endMember()) throw notJson();
  }

  /** Reads the next batch of members. Returns the values once the body has ended. */
  advance(): Values | undefined {
    for (let count = 0; count < MEMBERS_PER_STEP && this.#open.length > 0; count++) {
      if (!this.#readMember()) this.#skipVariable();
    }
    if (this.#open.length > 0) return undefined;
    return new Values(this.#body, this.#entries, this.#shape.digest(), this.#keyCount);
  }

  /** Reads a key, a value or opening bracket, and the punctuation after it. Returns false if the text is malformed. */
  #readMember(): boolean {
    if (this.#isInObject && !this.#readKey()) return false;
    const body = this.#body;
    const start = (this.#at = afterSpace(body, this.#at));
    const byte = body[start];
    const isContainer = byte === OPEN_OBJECT || byte === OPEN_ARRAY;
    if (isContainer && this.#open.length >= MAX_NESTING) {
      this.#addValue(NULL, afterContainer(body, start, this.#limit));
    } else if (isContainer) {
      this.#beginContainer(byte === OPEN_OBJECT ? OBJECT : ARRAY);
      if (!this.#isAtClose()) return this.#isInObject || this.#readIntegers();
    } else if (byte === QUOTE) {
      this.#addValue(STRING, afterString(body, start));
    } else if (endsValue(byte) && !this.#isInObject) {
      return false;
    } else {
      this.#readUnquoted(start);
    }
    return this.#endMember();
  }

  #readKey(): boolean {
    const body = this.#body;
    const start = (this.#at = afterSpace(body, this.#at));
    if (this.#open.length === 1 && body[start] === QUOTE && body[start - 1] === NEWLINE) this.#beginVariable();
    const end = afterString(body, start);
    const colon = afterSpace(body, end);
    if (end === start) return false;
    this.#shape.addBytes(this.#view, start + 1, end - 1);
    this.#keyCount++;
    this.#addValue(STRING, colon + 1);
    return body[colon] === COLON;
  }

  /** Go writes `NaN` for a Float, nothing for a Func that fails, and any text for a custom Var. Those become null. */
  #readUnquoted(start: number): void {
    const body = this.#body;
    let kind = NUMBER;
    let end = afterNumber(body, start);
    if (end === start) {
      kind = BOOLEAN;
      end = Math.max(afterWord(body, start, 'true'), afterWord(body, start, 'false'));
    }
    if (end > start && endsValue(body[afterSpace(body, end)])) this.#addValue(kind, end);
    else this.#addValue(NULL, afterBareText(body, start));
  }

  /** A fast path for the integers at the start of an array. The rings of memstats make up most of a typical body. */
  #readIntegers(): true {
    for (let count = 0; count < MAX_INTEGER_RUN; count++) {
      const end = afterInteger(this.#body, this.#view, this.#at);
      if (end === this.#at || this.#body[end] !== COMMA) break;
      this.#addValue(NUMBER, end + 1);
    }
    return true;
  }

  #addValue(kind: number, end: number): void {
    this.#entries[this.#size++] = entryOf(kind, this.#at);
    this.#shape.add(kind);
    this.#at = end;
  }

  #beginContainer(kind: number): void {
    this.#open.push(this.#size);
    this.#addValue(kind, afterSpace(this.#body, this.#at + 1));
    // This entry is filled in when the container ends.
    this.#size++;
    this.#isInObject = kind === OBJECT;
  }

  #isAtClose(): boolean {
    return this.#body[this.#at] === (this.#isInObject ? CLOSE_OBJECT : CLOSE_ARRAY);
  }

  /** Reads any closing brackets, and the comma after them. */
  #endMember(): boolean {
    const body = this.#body;
    const open = this.#open;
    for (;;) {
      const at = afterSpace(body, this.#at);
      this.#at = at + 1;
      if (body[at] === COMMA) return open.length === 1 || at < this.#limit;
      if (body[at] !== (this.#isInObject ? CLOSE_OBJECT : CLOSE_ARRAY)) return false;
      if (open.length === 1 && !isBlankFrom(body, at + 1)) return false;
      this.#entries[(open.pop() as Node) + 1] = this.#size;
      this.#shape.add(END_OF_CONTAINER);
      if (open.length === 0) return true;
      this.#isInObject = ((this.#entries[open[open.length - 1] as Node] as number) & 7) === OBJECT;
    }
  }

  #beginVariable(): void {
    this.#variableAt = this.#at;
    this.#variableNode = this.#size;
    if (this.#isDamaged && this.#at > this.#limit) this.#limit = this.#endOfVariable() ?? this.#body.length;
  }

  /** Go begins each variable on a line of its own. This finds the comma before the next such line. */
  #endOfVariable(): number | undefined {
    const body = this.#body;
    for (let at = this.#variableAt, { length } = body; at < length; at++) {
      if (body[at] !== COMMA) continue;
      const newline = body[at + 1] === RETURN ? at + 2 : at + 1;
      if (body[newline] !== NEWLINE) continue;
      const end = afterString(body, newline + 1);
      if (end > newline + 1 && body[end] === COLON && body[end + 1] === SPACE) return at;
    }
  }

  /** Replaces a malformed variable with null. Throws if the body is truncated, or is not formatted as Go formats it. */
  #skipVariable(): void {
    const body = this.#body;
    const afterKey = afterString(body, this.#variableAt);
    const textAt = (at: number): string => body.toString('latin1', at, at + 100);
    if (!/^\{\r?\n"/.test(textAt(this.#start))) throw notJson();
    // If a multi-line value is still open when the body ends, the last brace closed that value, so the body is
    // truncated.
    if (this.#at > body.length && /^: [{[]\s*\n/.test(textAt(afterKey))) throw notJson();
    const end = this.#endOfVariable() ?? body.lastIndexOf('\n}');
    if (end < this.#variableAt || (body[end] !== COMMA && !isBlankFrom(body, end + 2))) throw notJson();

    this.#open.length = 1;
    this.#isInObject = this.#isDamaged = true;
    this.#size = this.#variableNode;
    this.#at = this.#variableAt;
    // The line breaks decide how much is taken back, so the shape says where the variable began.
    this.#shape.add(DAMAGED_VARIABLE);
    this.#shape.add(this.#variableNode);
    if (afterKey > this.#at) {
      this.#shape.addBytes(this.#view, this.#at + 1, afterKey - 1);
      this.#addValue(STRING, afterKey);
      this.#addValue(NULL, end);
    }
    this.#at = this.#limit = end;
    this.#endMember();
  }
}

/** A list of entries that no reader is using. It is held weakly, so that the list of a large body can be freed. */
let spare: WeakRef<Int32Array> | undefined;

/** Reads a body, pausing for other work, and passes its values to `use`. They are valid only until `use` settles. */
export async function withValues<Result>(
  body: Buffer,
  pause: Pause,
  use: (values: Values) => Promise<Result>,
): Promise<Result> {
  const reusable = spare?.deref();
  const entries =
    reusable && reusable.length >= entriesFor(body) ? reusable : new Int32Array(entriesFor(body) + SPARE_ENTRIES);
  const ref = entries === reusable ? spare : new WeakRef(entries);
  spare = undefined;
  const result = await use(await runInTurns(readValues(body, entries), pause));
  spare = ref;
  return result;
}

/** The most entries that a body can need. The operating system allocates memory only for the part that is used. */
const entriesFor = (body: Buffer): number => body.length + 2 * MAX_NESTING;

export function* readValues(body: Buffer, entries: Int32Array = new Int32Array(entriesFor(body))): Work<Values> {
  const reader = new Reader(body, entries);
  for (;;) {
    const values = reader.advance();
    if (values) return values;
    yield;
  }
}
