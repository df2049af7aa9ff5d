import { readFileSync } from 'node:fs';

const recorded = readFileSync(new URL('../fixtures/payloads/go-service.json', import.meta.url), 'utf8');
const pieces = recorded.split(/(?<="(?:\w*Alloc|Mallocs|Frees|Heap\w+|\w*Sys|\w+Inuse|NextGC)":)(\d+)(?=.*"PauseNs")/);

/** A recorded payload whose sizes and counters differ by target and rise with every scrape, as real ones do. */
export function payloadFor(target, scrape) {
  const vary = (piece, index) => Number(piece) + ((target * 7919 * index) % 99_991) + scrape * 131 * index;
  return pieces.map((piece, index) => (index % 2 ? vary(piece, index) : piece)).join('');
}
