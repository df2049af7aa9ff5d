// Reads Go's JSON, for bodies of any size. Errors never quote the body, because its cmdline often holds secrets.
import { Fingerprint, hashOfKey, mix, newWordBuffer, viewOf } from './fingerprint.ts';
import { Reach } from './reach.ts';
import { afterBareText, afterContainer, afterNumber, afterPlainArray } from './tokens.ts';
import { afterSpace, afterString, afterWord, endsValue, unescaped } from './tokens.ts';
import { CLOSE_ARRAY, CLOSE_OBJECT, OPEN_ARRAY, OPEN_OBJECT } from './tokens.ts';
import { COLON, COMMA, NEWLINE, QUOTE, RETURN, SPACE } from './tokens.ts';
import { ARRAY, BOOLEAN, entryOf, type Node, NULL, NUMBER, OBJECT, type Scratch, STRING, Values } from './values.ts';
import type { Work } from './work.ts';

// No rule looks this deep, so anything deeper is read as null.
const MAX_NESTING = 128;

const DURATION = /^-?(\d+h)?(\d+m)?\d+(\.\d+)?[nm\u00b5]?s\s*$/;
const MAX_DURATION_BYTES = 64;
const MEMBERS_PER_STEP = 5000;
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

/** An array or an object that has begun and not ended. */
interface Container {
  /** Undefined if the container is left out. */
  readonly node: Node | undefined;
  readonly isObject: boolean;
  /** What is read of an object, or of each element of an array. */
  readonly reach: Reach | undefined;
  readonly parent: Container | undefined;
  readonly depth: number;
}

/** Checks the whole body, and lists the values that are within reach. */
class Scanner {
  readonly #body: Buffer;
  readonly #view: DataView;
  readonly #length: number;
  readonly #scratch: Scratch;
  readonly #entries: Int32Array;
  readonly #start: number;
  readonly #shape: Fingerprint;
  readonly #root: Container;
  /** The innermost container. Undefined once the body has ended. */
  #open: Container | undefined;
  /** What is read of the current value. Undefined if the value is left out. */
  #reach: Reach | undefined;
  #at: number;
  #size = 0;
  #keyCount = 0;
  #unreadShape = 0;
  /** Where the top-level variable that is being read began, in the body and in the entries. */
  #variableAt = 0;
  #variableNode = 0;
  /** After a damaged variable is found, each later variable must end before the next variable's line begins. */
  #limit: number;
  #isDamaged = false;

  constructor(body: Buffer, reach: Reach, scratch: Scratch) {
    this.#body = body;
    this.#view = viewOf(body);
    this.#length = this.#limit = body.length;
    this.#scratch = scratch;
    this.#entries = scratch.entries;
    this.#shape = new Fingerprint(scratch.words);
    this.#start = this.#at = startOfObject(body);
    this.#reach = reach;
    this.#root = this.#beginContainer(true);
    if (body[this.#at] === CLOSE_OBJECT && !this.#endMember()) throw notJson();
  }

  /** Reads the next batch of members. Returns the values once the body has ended. */
  advance(): Values | undefined {
    for (let count = 0; count < MEMBERS_PER_STEP && this.#open; count++) {
      if (!this.#readMember(this.#open)) this.#skipVariable();
    }
    if (this.#open) return undefined;
    const summary = { shape: this.#shape.digest(), unreadShape: this.#unreadShape, keyCount: this.#keyCount };
    return new Values(this.#body, this.#scratch, summary);
  }

  /** Reads a key, a value or opening bracket, and the punctuation after it. Returns false if the text is malformed. */
  #readMember(parent: Container): boolean {
    const body = this.#body;
    if (!parent.isObject) this.#reach = parent.reach;
    else if (!this.#readKey(parent)) return false;
    const start = (this.#at = afterSpace(body, this.#at));
    const byte = body[start];
    if (byte === QUOTE) {
      this.#addValue(STRING, afterString(body, start));
    } else if (byte !== OPEN_OBJECT && byte !== OPEN_ARRAY) {
      if (!parent.isObject && endsValue(byte)) return false;
      this.#readUnquoted(start);
    } else if (parent.depth >= MAX_NESTING) {
      this.#addValue(NULL, afterContainer(body, start, this.#limit));
    } else if (byte === OPEN_ARRAY && this.#reach?.isOpaque) {
      this.#addValue(ARRAY, afterPlainArray(body, start, this.#limit));
      this.#entries[this.#size] = this.#size + 1;
      this.#size++;
      this.#shape.add(END_OF_CONTAINER);
    } else {
      const { isObject } = this.#beginContainer(byte === OPEN_OBJECT);
      if (body[this.#at] !== (isObject ? CLOSE_OBJECT : CLOSE_ARRAY)) return true;
    }
    return this.#endMember();
  }

  #readKey(parent: Container): boolean {
    const [body, shape] = [this.#body, this.#shape];
    const start = (this.#at = afterSpace(body, this.#at));
    if (body[start] !== QUOTE) return false;
    if (parent === this.#root && body[start - 1] === NEWLINE) this.#beginVariable();
    const plainEnd = shape.scanKey(this.#view, start + 1, this.#length) + 1;
    const end = plainEnd > 0 ? plainEnd : afterString(body, start);
    if (end === start) return false;
    const keyHash = plainEnd > 0 ? shape.keyHash : this.#hashOfOddKey(start, end, parent.reach);
    const reach = (this.#reach = parent.reach?.member(keyHash));
    if (!reach) {
      this.#unreadShape = mix(this.#unreadShape, keyHash) >> 1;
    } else {
      if (plainEnd > 0) shape.addKey();
      else shape.addBytes(this.#view, start + 1, end - 1);
      this.#keyCount++;
      this.#entries[this.#size++] = entryOf(STRING, start);
    }
    this.#at = afterSpace(body, end) + 1;
    return body[this.#at - 1] === COLON;
  }

  /** Decoding a key is slow, so its length stands in for its hash unless a path names keys here. */
  #hashOfOddKey(start: number, end: number, reach: Reach | undefined): number {
    return reach?.namesKeys() ? hashOfKey(unescaped(this.#body.toString('utf8', start + 1, end - 1))) : end - start;
  }

  /**
   * Go writes `NaN` for a Float, nothing for a Func that fails, and any text for a custom Var. Those become null, except
   * that a `time.Duration` such as `5.58ms` becomes a string.
   */
  #readUnquoted(start: number): void {
    const body = this.#body;
    let kind = NUMBER;
    let end = afterNumber(body, start);
    if (end === start) {
      kind = BOOLEAN;
      end = Math.max(afterWord(body, start, 'true'), afterWord(body, start, 'false'));
    }
    if (end > start && endsValue(body[afterSpace(body, end)])) return this.#addValue(kind, end);
    const startsAsNumber = kind === NUMBER;
    end = afterBareText(body, start);
    const isDuration =
      startsAsNumber && end - start < MAX_DURATION_BYTES && DURATION.test(body.toString('utf8', start, end));
    this.#addValue(isDuration ? STRING : NULL, end);
  }

  #addValue(kind: number, end: number): void {
    if (this.#reach) {
      this.#entries[this.#size++] = entryOf(kind, this.#at);
      this.#shape.add(kind);
    } else {
      this.#unreadShape = mix(this.#unreadShape, kind + 1) >> 1;
    }
    this.#at = end;
  }

  #beginContainer(isObject: boolean): Container {
    const [reach, parent] = [this.#reach, this.#open];
    const node = reach && this.#size;
    this.#addValue(isObject ? OBJECT : ARRAY, afterSpace(this.#body, this.#at + 1));
    // This entry is filled in when the container ends.
    if (reach) this.#size++;
    return (this.#open = {
      node,
      isObject,
      reach: isObject ? reach : reach?.elements(),
      parent,
      depth: (parent?.depth ?? 0) + 1,
    });
  }

  /** Reads any closing brackets, and the comma after them. */
  #endMember(): boolean {
    const body = this.#body;
    for (let open = this.#open; open; open = this.#open = open.parent) {
      const at = afterSpace(body, this.#at);
      this.#at = at + 1;
      if (body[at] === COMMA) return at < this.#limit || open === this.#root;
      if (body[at] !== (open.isObject ? CLOSE_OBJECT : CLOSE_ARRAY)) return false;
      if (!open.parent && !isBlankFrom(body, at + 1)) return false;
      if (open.node === undefined) continue;
      this.#entries[open.node + 1] = this.#size;
      this.#shape.add(END_OF_CONTAINER);
    }
    return true;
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

    this.#open = this.#root;
    this.#isDamaged = true;
    this.#size = this.#variableNode;
    this.#at = this.#variableAt;
    // The line breaks decide how much is taken back, so the shape says where the variable began.
    this.#shape.add(DAMAGED_VARIABLE);
    this.#shape.add(this.#variableNode);
    if (afterKey > this.#at) {
      this.#readKey(this.#root);
      this.#addValue(NULL, end);
    }
    this.#at = this.#limit = end;
    this.#endMember();
  }
}

/** The most entries that a body can need. The operating system allocates memory only for the part that is used. */
const entriesFor = (body: Buffer): number => body.length + 2 * MAX_NESTING;

const newScratch = (entries: number): Scratch => ({ entries: new Int32Array(entries), words: newWordBuffer() });

/** The values are valid until `scratch` is used again. */
export function* readValues(body: Buffer, reach = Reach.ALL, scratch = newScratch(entriesFor(body))): Work<Values> {
  const scanner = new Scanner(body, reach, scratch);
  for (;;) {
    const values = scanner.advance();
    if (values) return values;
    yield;
  }
}

/** Lends out the memory for reading a body. Most bodies are read without a pause, so one loan serves all targets. */
export class ScratchPool {
  /** It is held weakly, so that the memory of a large body can be freed. */
  #spare: WeakRef<Scratch> | undefined;
  #isLent = false;

  take(body: Buffer): Scratch {
    const spare = this.#isLent ? undefined : this.#spare?.deref();
    this.#isLent = true;
    return spare && spare.entries.length >= entriesFor(body) ? spare : newScratch(entriesFor(body) + SPARE_ENTRIES);
  }

  giveBack(scratch: Scratch): void {
    if (scratch !== this.#spare?.deref()) this.#spare = new WeakRef(scratch);
    this.#isLent = false;
  }
}
