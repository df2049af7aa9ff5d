import assert from 'node:assert/strict';
import { test } from 'node:test';
import { savedPayload } from '../../src/commands/saved-payload.ts';
import { scratchFile } from '../support/files.ts';

const clean = '{"cmdline": ["café €"], "n": 1}';
const windows1252 = Buffer.from(clean.replace('€', '\x80'), 'latin1');

for (const [name, content] of Object.entries({
  'with curl -i': `HTTP/1.1 200 OK\r\nContent-Type: application/json\r\n\r\n${clean}`,
  'with curl -iL, and Unix line ends': `HTTP/2 302 \nlocation: /x\n\nHTTP/2 200 \n\n${clean}`,
  'in Windows-1252': windows1252,
  'with headers, in UTF-16': Buffer.from(`\ufeffHTTP/1.1 200 OK\r\n\r\n${clean}`, 'utf16le'),
})) {
  test(`a payload saved ${name} gives the same samples as the original`, async () => {
    assert.equal(String((await savedPayload(scratchFile(content, 'vars.json')).fetch()).bytes()), clean);
  });
}
