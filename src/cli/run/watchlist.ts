import { statSync } from 'node:fs';

const POLL_MILLIS = 1000;

function stampOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return '';
  }
}

/** The files that a config was read from, each with its state just before it was read. */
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
