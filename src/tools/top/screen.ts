// Takes over the terminal, and gives it back as it was.
import { emitKeypressEvents, type Key } from 'node:readline';

// The alternate screen, with no cursor and no wrapping.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';

export interface Screen {
  size(): { columns: number; rows: number };
  draw(lines: readonly string[]): void;
  close(): void;
}

/** `onEvent` is called with each key that is pressed. After a resize, it is called without a key. */
export function openScreen(onEvent: (key: Key) => void): Screen {
  const { stdin, stdout } = process;
  let isOpen = true;

  function close(): void {
    if (!isOpen) return;
    isOpen = false;
    if (stdin.isTTY) stdin.setRawMode(false).pause();
    stdout.write(LEAVE);
  }

  process.on('exit', close);
  stdout.on('resize', () => onEvent({})).write(ENTER);
  if (stdin.isTTY) {
    emitKeypressEvents(stdin);
    // A terminal that has gone away cannot be restored.
    stdin.on('error', () => {});
    stdin.setRawMode(true).on('keypress', (_, key: Key) => onEvent(key));
  }
  return {
    size: () => ({ columns: stdout.columns || 80, rows: stdout.rows || 24 }),
    draw: (lines) => void (isOpen && stdout.write(lines.map((line, row) => `\x1b[${row + 1}H\x1b[K${line}`).join(''))),
    close,
  };
}
