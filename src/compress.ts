import { gzipSync } from 'node:zlib';

/** As gzip, at the least cost in CPU. What is compressed here repeats itself so much that a higher level gains little. */
export function compress(content: Uint8Array | string): Buffer {
  return gzipSync(content, { level: 1 });
}
