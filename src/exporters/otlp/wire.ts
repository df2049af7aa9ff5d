// As much of the protobuf wire format as is needed here.

const DELIMITED = 2;

function varintLength(value: number): number {
  return value < 128 ? 1 : 1 + varintLength(Math.floor(value / 128));
}

/** The size of a field of this many bytes, with its tag and length. Field numbers are below 16. */
export const fieldLength = (length: number): number => 1 + varintLength(length) + length;

/** Fills a buffer whose size is known. */
export class Writer {
  readonly bytes: Buffer;
  readonly #view: DataView;
  #at = 0;

  constructor(length: number) {
    this.bytes = Buffer.allocUnsafe(length);
    this.#view = new DataView(this.bytes.buffer, this.bytes.byteOffset, length);
  }

  /** Begins a field of bytes, or a message. */
  open(field: number, length: number): void {
    this.bytes[this.#at++] = (field << 3) | DELIMITED;
    for (; length > 127; length >>>= 7) this.bytes[this.#at++] = (length & 127) | 128;
    this.bytes[this.#at++] = length;
  }

  copy(bytes: Uint8Array): void {
    this.bytes.set(bytes, this.#at);
    this.#at += bytes.length;
  }

  /** Begins a field of eight bytes. */
  fixed(field: number): this {
    this.bytes[this.#at++] = (field << 3) | 1;
    return this;
  }

  double(value: number): void {
    this.#view.setFloat64(this.#at, value, true);
    this.#at += 8;
  }

  /** `factor` times a whole number, exactly, though the product may be too large for a double. */
  integer(value: number, factor = 1): void {
    const high = Math.floor(value / 2 ** 32);
    const low = (value - high * 2 ** 32) * factor;
    this.#view.setUint32(this.#at, low, true);
    this.#view.setUint32(this.#at + 4, high * factor + Math.floor(low / 2 ** 32), true);
    this.#at += 8;
  }
}

/** A field of text, or a message of other fields. */
export function field(number: number, ...parts: (string | Uint8Array)[]): Buffer {
  const content = Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
  const writer = new Writer(fieldLength(content.length));
  writer.open(number, content.length);
  writer.copy(content);
  return writer.bytes;
}

/** The fields of a message, as far as it is whole: a varint as a number, and any other as its bytes. */
export function fieldsIn(bytes: Buffer): [field: number, value: number | Buffer][] {
  const fields: [number, number | Buffer][] = [];
  let at = 0;
  function varint(): number {
    let value = 0;
    for (let factor = 1, byte = 128; byte > 127 && at < bytes.length; factor *= 128)
      value += ((byte = bytes[at++] ?? 0) & 127) * factor;
    return value;
  }
  while (at < bytes.length) {
    const tag = varint();
    const type = tag % 8;
    const length = type === DELIMITED ? varint() : type === 1 ? 8 : 4;
    fields.push([Math.floor(tag / 8), type === 0 ? varint() : bytes.subarray(at, (at += length))]);
  }
  return fields;
}
