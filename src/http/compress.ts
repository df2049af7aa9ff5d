import { gzipSync } from 'node:zlib';

/** Compresses with gzip at its fastest level. The data is so repetitive that a higher level gains little. */
export function compress(content: Uint8Array | string): Buffer {
  // The output usually fits in one chunk of this size, which saves joining chunks.
  return gzipSync(content, { level: 1, chunkSize: Math.max(2 ** 10, content.length >> 3) });
}
