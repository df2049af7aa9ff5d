// As much of the protobuf wire format as is needed here.

const DELIMITED = 2;

function varintLength(value: number): number {
  return value < 128 ? 1 : 1 + varintLength(Math.floor(value / 128));
}

/** The size of a field of this many bytes, with its tag and length. Field numbers are below 16. */
export const fieldLength = (length: number): number => 1 + varintLength(length) + length;

// Enough for a tag and a length.
const HEAD_BYTES = 6;

export class Writer {
  #bytes = Buffer.alloc(0);
  #view = new DataView(this.#bytes.buffer);
  #at = 0;
  #latest: Bytes = '';
  #repeated: Uint8Array | undefined;

  /** Begins a field of bytes, or a message, and makes room for all of it. */
  open(field: number, length: number): void {
    this.#reserve(HEAD_BYTES + length);
    this.#bytes[this.#at++] = (field << 3) | DELIMITED;
    this.#at = this.#varint(length, this.#at);
  }

  /** Begins a message whose length is not yet known. Give the result to `end`. */
  begin(field: number): number {
    this.open(field, 0);
    return this.#at;
  }

  end(start: number): void {
    const length = this.#at - start;
    const shift = varintLength(length) - 1;
    this.#reserve(shift);
    if (shift > 0) this.#bytes.copyWithin(start + shift, start, this.#at);
    this.#varint(length, start - 1);
    this.#at += shift;
  }

  copy(bytes: Uint8Array): void {
    this.#reserve(bytes.length);
    this.#bytes.set(bytes, this.#at);
    this.#at += bytes.length;
  }

  /** Slower than `copy`, so what it is given again and again is copied. */
  write(bytes: Bytes): void {
    if (bytes === '') return;
    if (bytes === this.#latest) return this.copy((this.#repeated ??= bufferOf(bytes)));
    this.#latest = bytes;
    this.#repeated = undefined;
    this.#reserve(bytes.length);
    this.#at += this.#bytes.write(bytes, this.#at, 'latin1');
  }

  /** Gives a copy of what `write` writes. */
  take(write: () => void): Buffer {
    this.#at = 0;
    write();
    return Buffer.from(this.#bytes.subarray(0, this.#at));
  }

  #varint(value: number, at: number): number {
    for (; value > 127; value >>>= 7) this.#bytes[at++] = (value & 127) | 128;
    this.#bytes[at] = value;
    return at + 1;
  }

  #reserve(length: number): void {
    if (this.#at + length <= this.#bytes.length) return;
    this.#bytes = Buffer.concat([this.#bytes], 2 * (this.#at + length));
    this.#view = new DataView(this.#bytes.buffer, this.#bytes.byteOffset, this.#bytes.length);
  }

  /** A field that holds a number below 128. */
  small(field: number, value: number): void {
    this.#reserve(2);
    this.#bytes[this.#at++] = field << 3;
    this.#bytes[this.#at++] = value;
  }

  /** Begins a field of eight bytes. */
  fixed(field: number): this {
    this.#bytes[this.#at++] = (field << 3) | 1;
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

/** A character for each byte. Many are kept, and a string takes a fraction of the memory of a buffer. */
export type Bytes = string;

export const bufferOf = (bytes: Bytes): Buffer => Buffer.from(bytes, 'latin1');

export const utf8 = (text: string): Bytes => (/^\p{ASCII}*$/u.test(text) ? text : Buffer.from(text).toString('latin1'));

const varint = (value: number): Bytes =>
  value < 128 ? String.fromCharCode(value) : String.fromCharCode((value & 127) | 128) + varint(value >>> 7);

/** A field of text, or a message of other fields. */
export function field(number: number, content: Bytes): Bytes {
  return varint((number << 3) | DELIMITED) + varint(content.length) + content;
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
