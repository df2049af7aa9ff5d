// As much of the protobuf wire format as is needed here. Field numbers are below 16, so a tag is one byte.

const [VARINT, FIXED64, DELIMITED] = [0, 1, 2];

/** Binary data as a string with one character for each byte. Strings are far cheaper to join than buffers. */
export type Bytes = string;

export const utf8 = (text: string): Bytes => (/^\p{ASCII}*$/u.test(text) ? text : Buffer.from(text).toString('latin1'));

const varint = (value: number): Bytes =>
  value < 128 ? String.fromCharCode(value) : String.fromCharCode((value & 127) | 128) + varint(value >>> 7);

/** The tag and the length that precede a field's content. */
export const fieldHead = (number: number, length: number): Bytes => varint((number << 3) | DELIMITED) + varint(length);

/** A field of text, or a message of other fields. */
export const field = (number: number, content: Bytes): Bytes => fieldHead(number, content.length) + content;

export const varintField = (number: number, value: number): Bytes => varint((number << 3) | VARINT) + varint(value);

export const fixedTag = (number: number): number => (number << 3) | FIXED64;

/** Placeholders for eight-byte numbers, which are written later. */
export const blanks = (count: number): Bytes => '\0'.repeat(8 * count);

export const blankField = (number: number): Bytes => varint(fixedTag(number)) + blanks(1);

export function doubles(values: readonly number[]): Bytes {
  const bytes = Buffer.alloc(8 * values.length);
  values.forEach((value, index) => bytes.writeDoubleLE(value, 8 * index));
  return bytes.toString('latin1');
}

/** Writes `factor` times a whole number exactly, although the product may be too large for a double. */
export function writeInteger(view: DataView, at: number, value: number, factor = 1): void {
  const high = Math.floor(value / 2 ** 32);
  const low = (value - high * 2 ** 32) * factor;
  view.setUint32(at, low, true);
  view.setUint32(at + 4, high * factor + Math.floor(low / 2 ** 32), true);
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
