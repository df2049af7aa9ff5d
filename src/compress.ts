import { gzipSync } from 'node:zlib';

/** Compresses with gzip at its fastest level. The data is so repetitive that a higher level gains little. */
export function compress(content: Uint8Array | string): Buffer {
  return gzipSync(content, { level: 1 });
}
