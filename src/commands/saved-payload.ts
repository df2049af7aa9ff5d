import { isUtf8 } from 'node:buffer';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Fetcher } from '../../monitors/expvar/index.ts';
import { Body } from '../http/body.ts';
import { decodeText } from '../options/encoding.ts';

/** A saved payload has no address, and this one is never contacted. */
export const SAVED_HOST = 'saved.invalid';

// `curl -i` prints these headers before the body, and prints them again for each redirect.
const HEADERS = /^\s*(?:HTTP\/[\d.]+ \d{3}[^\n]*\n(?:[^\r\n]+\r?\n)*\r?\n)+/;

function decode(bytes: Buffer): string {
  const text = decodeText(bytes);
  // Go can write a stray byte into valid UTF-8. If any letter outside ASCII decodes correctly, the file is not Windows-1252.
  if (isUtf8(bytes) || !text.includes('\ufffd') || /[^\p{ASCII}\ufffd]/u.test(text)) return text;
  // Without the stream option, Node decodes this encoding as Latin-1.
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}

/** Reads a saved payload, if that is what the target names. */
export function savedPayload(target: string): Fetcher | undefined {
  if (target !== '-' && (/^\d+$/.test(target) || !existsSync(target))) return undefined;
  let bytes: Promise<Buffer> | undefined;
  return {
    url: target === '-' ? 'standard input' : target,
    async fetch() {
      bytes ??= target === '-' ? buffer(process.stdin) : readFile(target);
      return Body.of(Buffer.from(decode(await bytes).replace(HEADERS, '')));
    },
    close() {},
  };
}
