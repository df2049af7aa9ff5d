// The public interface of the Go source reader. The parser is large, so it is loaded only when there is source to read.
import type { EvidenceFor } from './evidence.ts';
import { findFiles } from './files.ts';

export type { Evidence, EvidenceFor } from './evidence.ts';

/** Finds what the Go source in a directory shows about its variables. Rejects if it finds no Go source there. */
export async function readSource(directory: string, warn: (message: string) => void): Promise<EvidenceFor> {
  const files = findFiles(directory, warn);
  const { analyse } = await import('./analyse.ts');
  return analyse(files, warn);
}
