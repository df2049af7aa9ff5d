// Finds where a large body can be cut into pieces that are each quick to parse, without parsing any of it.
import { notJson } from './json.ts';

/** A stretch of the body that its surroundings are parsed without. */
export interface Hole {
  readonly start: number;
  readonly end: number;
  /** The JSON to parse in its place, or the container that it is. */
  readonly content: string | Outline;
}

/** An object or an array that is too large to parse at once. */
export interface Outline {
  readonly isArray: boolean;
  /** Its brackets, and the commas between its pieces, each with the number of members before it. */
  readonly cuts: readonly Cut[];
  readonly holes: readonly Hole[];
}

interface Cut {
  readonly at: number;
  readonly members: number;
}

/** A container that has not yet ended. A weight is a position in the body, less the holes before it. */
interface Open {
  readonly start: number;
  readonly startWeight: number;
  readonly firstHole: number;
  pieceWeight: number;
  lastComma: number;
  commas: number;
  cuts: Cut[] | undefined;
}

export const PIECE_BYTES = 2 ** 16;
// Each may be a new series, which takes far longer than parsing it.
const PIECE_MEMBERS = 1000;
const BYTES_A_TURN = 2 ** 20;
// No rule looks this deep. What is there is left out, unless it is too little to matter.
const TRACKED_DEPTH = 128;
const HARMLESS_BYTES = 1024;

const [QUOTE, BACKSLASH, NEWLINE, COMMA] = [34, 92, 10, 44];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];

export class Outliner {
  readonly #body: Buffer;
  readonly #pieceBytes: number;
  readonly #open: Open[] = [];
  #holes: Hole[] = [];
  #at: number;
  #holeBytes = 0;
  /** Levels below those that are tracked, and where the first of them began. */
  #excess = 0;
  #excessStart = 0;

  constructor(body: Buffer, pieceBytes: number) {
    this.#body = body;
    this.#pieceBytes = pieceBytes;
    this.#at = body.indexOf('{');
  }

  /** Reads on for a moment. Gives the outline of the payload once that has ended. */
  advance(): Outline | undefined {
    const body = this.#body;
    const stop = Math.min(body.length, this.#at + BYTES_A_TURN);
    let at = this.#at;
    for (; at < stop; at++) {
      const byte = body[at];
      if (byte === QUOTE) at = this.#string(at);
      else if (byte === COMMA) this.#comma(at);
      else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) this.#begin(at);
      else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
        const outline = this.#end(at);
        if (this.#open.length > 0) continue;
        if (body.toString('utf8', at + 1, at + HARMLESS_BYTES).trim() !== '') throw notJson();
        return outline;
      }
    }
    if (at >= body.length) throw notJson();
    this.#at = at;
  }

  #addHole(start: number, end: number, content: Hole['content']): void {
    this.#holes.push({ start, end, content });
    this.#holeBytes += end - start - (typeof content === 'string' ? content.length : 0);
  }

  /** Gives the position of its last byte. */
  #string(start: number): number {
    const body = this.#body;
    const { length } = body;
    let at = start + 1;
    for (let byte; at < length && (byte = body[at]) !== QUOTE; at += byte === BACKSLASH ? 2 : 1) {
      if (byte === NEWLINE) return this.#skipVariable(at);
    }
    if (at - start > PIECE_BYTES && this.#excess === 0)
      this.#addHole(start, at + 1, `${body.toString('utf8', start, start + PIECE_BYTES)}…"`);
    return at;
  }

  /** Go starts each variable on its own line, so one with a stray quote can be cut out. */
  #skipVariable(lineEnd: number): number {
    const next = this.#body.indexOf(',\n"', lineEnd - 1);
    const end = next < 0 ? this.#body.lastIndexOf('\n}') : next;
    const [root] = this.#open;
    if (!root || end < lineEnd - 1) throw notJson();
    this.#open.length = 1;
    this.#excess = 0;
    while ((this.#holes.at(-1)?.start ?? -1) > root.lastComma) this.#holes.pop();
    this.#holes.push({ start: root.lastComma + 1, end, content: '"":null' });
    return end - 1;
  }

  #begin(start: number): void {
    if (this.#open.length === TRACKED_DEPTH) {
      if (this.#excess++ === 0) this.#excessStart = start;
      return;
    }
    const weight = start - this.#holeBytes;
    this.#open.push({
      start,
      startWeight: weight,
      firstHole: this.#holes.length,
      pieceWeight: weight,
      lastComma: start,
      commas: 0,
      cuts: undefined,
    });
  }

  #comma(at: number): void {
    const open = this.#open[this.#open.length - 1];
    if (!open || this.#excess > 0) return;
    open.lastComma = at;
    open.commas++;
    if (at - this.#holeBytes - open.pieceWeight <= this.#pieceBytes && open.commas % PIECE_MEMBERS !== 0) return;
    open.pieceWeight = at - this.#holeBytes;
    (open.cuts ??= []).push({ at, members: open.commas });
  }

  #end(at: number): Outline | undefined {
    if (this.#excess > 0) {
      if (--this.#excess === 0 && at - this.#excessStart > HARMLESS_BYTES)
        this.#addHole(this.#excessStart, at + 1, 'null');
      return undefined;
    }
    const { start, startWeight, firstHole, commas, cuts } = this.#open.pop() as Open;
    if (at - this.#holeBytes - startWeight <= this.#pieceBytes && this.#open.length > 0) return undefined;
    const outline = {
      isArray: this.#body[start] === OPEN_ARRAY,
      cuts: [{ at: start, members: 0 }, ...(cuts ?? []), { at, members: commas + 1 }],
      holes: this.#holes.splice(firstHole),
    };
    this.#holeBytes = start - startWeight;
    this.#addHole(start, at + 1, outline);
    return outline;
  }
}
