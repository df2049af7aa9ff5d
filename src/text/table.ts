import { printable } from './printable.ts';

// One very long cell should not widen every row.
const MAX_PADDING = 60;

/** Aligns rows of cells into lines of text. */
export function table(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach((cell, column) => (widths[column] = Math.min(MAX_PADDING, Math.max(widths[column] ?? 0, cell.length))));
  }
  const line = (row: string[]): string => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ');
  return cells.map((row) => `${line(row).trimEnd()}\n`).join('');
}
