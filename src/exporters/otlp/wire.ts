// As much of the protobuf wire format as is needed here. Field numbers are below 16, so a tag is one byte.

const [VARINT, FIXED64, DELIMITED] = [0, 1, 2];

/** Binary data as a string with one character for each byte. Strings are far cheaper to join than buffers. */
export type Bytes = string;

export const utf8 = (text: string): Bytes => (/^\p{ASCII}*$/u.test(text) ? text : Buffer.from(text).toString('latin1'));

const varint = (value: number): Bytes =>
  value < 128 ? String.fromCharCode(value) : String.fromCharCode((value & 127) | 128) + varint(value >>> 7);

/** A field of text, or a message of other fields. */
export const field = (number: number, content: Bytes): Bytes =>
  varint((number << 3) | DELIMITED) + varint(content.length) + content;

export const varintField = (number: number, value: number): Bytes => varint((number << 3) | VARINT) + varint(value);

export function doubles(values: readonly number[]): Bytes {
  const bytes = Buffer.alloc(8 * values.length);
  values.forEach((value, index) => bytes.writeDoubleLE(value, 8 * index));
  return bytes.toString('latin1');
}

/** Where some encoded fields are, among the bytes that a writer has loaded. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/**
 * Writes fields from the last to the first, at the end of its buffer. The start of the buffer holds bytes that are
 * copied into many fields. One buffer serves all requests, because separate buffers would be freed late.
 */
export class BackwardWriter {
  /** Where the written bytes begin. */
  at = 0;
  #buffer = Buffer.alloc(0);
  #view = new DataView(this.#buffer.buffer);
  #loaded = 0;

  clear(): void {
    this.at = this.#buffer.length;
  }

  result(): Buffer {
    return this.#buffer.subarray(this.at);
  }

  /** Forgets the loaded bytes, and makes room to load and write this many. Call it only between top-level fields. */
  reserve(bytes: number): void {
    this.#loaded = 0;
    if (this.at >= bytes) return;
    const written = this.result();
    this.#buffer = Buffer.allocUnsafeSlow(2 * (written.length + bytes));
    this.#view = new DataView(this.#buffer.buffer);
    this.#buffer.set(written, (this.at = this.#buffer.length - written.length));
  }

  load(bytes: Buffer): void {
    this.#loaded += bytes.copy(this.#buffer, this.#loaded);
  }

  loadText(bytes: Bytes): Span {
    const start = this.#loaded;
    if (bytes !== '') this.#loaded += this.#buffer.write(bytes, start, 'latin1');
    return { start, end: this.#loaded };
  }

  /** Loads a field that is `factor` times a whole number. */
  loadInteger(number: number, value: number, factor: number): Span {
    const { at } = this;
    this.at = this.#loaded += 9;
    this.integer(number, value, factor);
    const start = this.at;
    this.at = at;
    return { start, end: this.#loaded };
  }

  copy({ start, end }: Span): void {
    if (end > start) this.#buffer.copyWithin((this.at -= end - start), start, end);
  }

  text(bytes: Bytes): void {
    this.#buffer.write(bytes, (this.at -= bytes.length), 'latin1');
  }

  double(number: number, value: number): void {
    this.#view.setFloat64((this.at -= 8), value, true);
    this.#buffer[--this.at] = (number << 3) | FIXED64;
  }

  /** Writes `factor` times a whole number. */
  integer(number: number, value: number, factor: number): void {
    this.#product(value, factor);
    this.#buffer[--this.at] = (number << 3) | FIXED64;
  }

  integers(number: number, values: readonly number[]): void {
    const end = this.at;
    for (let index = values.length - 1; index >= 0; index--) this.#product(values[index] as number, 1);
    this.endMessage(number, end);
  }

  /** Makes one field of all that was written since `at` was `end`. */
  endMessage(number: number, end: number): void {
    let length = end - this.at;
    const last = this.at - 1;
    for (let rest = length; rest > 127; rest >>>= 7) this.at--;
    let at = (this.at -= 2);
    this.#buffer[at++] = (number << 3) | DELIMITED;
    for (; at < last; length >>>= 7) this.#buffer[at++] = (length & 127) | 128;
    this.#buffer[last] = length;
  }

  /** The result is exact, although the product may be too large for a double. */
  #product(value: number, factor: number): void {
    const high = Math.floor(value / 2 ** 32);
    const low = (value - high * 2 ** 32) * factor;
    this.#view.setUint32((this.at -= 4), high * factor + Math.floor(low / 2 ** 32), true);
    this.#view.setUint32((this.at -= 4), low, true);
  }
}

/**
 * Decodes the fields of a message, which may be truncated. A varint is returned as a number, and any other value as
 * bytes.
 */
export function fieldsIn(bytes: Buffer): [field: number, value: number | Buffer][] {
  const fields: [number, number | Buffer][] = [];
  let at = 0;
  function readVarint(): number {
    let value = 0;
    for (let factor = 1, byte = 128; byte > 127 && at < bytes.length; factor *= 128)
      value += ((byte = bytes[at++] ?? 0) & 127) * factor;
    return value;
  }
  while (at < bytes.length) {
    const tag = readVarint();
    const type = tag % 8;
    const length = type === DELIMITED ? readVarint() : type === FIXED64 ? 8 : 4;
    fields.push([Math.floor(tag / 8), type === VARINT ? readVarint() : bytes.subarray(at, (at += length))]);
  }
  return fields;
}
