import { existsSync, statSync } from 'node:fs';
import { filesMatching, isGlob } from '../../options/glob.ts';

const POLL_MILLIS = 1000;

/** The stamp of a glob is the list of its files. */
function stampOf(path: string): string {
  try {
    if (isGlob(path) && !existsSync(path)) return filesMatching(path).join('\n');
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return '';
  }
}

/** The files and globs that a config was read from, each with its state just before it was read. */
export class Watchlist {
  readonly #stamps = new Map<string, string>();

  add(path: string): void {
    this.#stamps.set(path, stampOf(path));
  }

  /**
   * Polls, because that follows symlinks, and Kubernetes updates a mounted file by swapping one.
   * The list is emptied before `onChange`, which fills it again. Returns the function that stops watching.
   */
  watch(onChange: () => void): () => void {
    const timer = setInterval(() => {
      if ([...this.#stamps].every(([path, stamp]) => stampOf(path) === stamp)) return;
      this.#stamps.clear();
      onChange();
    }, POLL_MILLIS);
    return () => clearInterval(timer);
  }
}
