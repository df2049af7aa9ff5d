import { printable } from '../text/printable.ts';

export interface SourceFile {
  readonly name: string;
  readonly text: string;
  lineStarts?: number[];
}

export interface Place {
  readonly file: SourceFile;
  readonly offset: number;
}

export interface Problem {
  readonly place?: Place;
  readonly message: string;
}

/** Returns the line and the column, both counted from 1. */
export function positionOf({ file, offset }: Place): { line: number; column: number } {
  const starts = (file.lineStarts ??= [0, ...Array.from(file.text.matchAll(/\n/g), ({ index }) => index + 1)]);
  const line = starts.findLastIndex((start) => start <= offset);
  return { line: line + 1, column: offset - (starts[line] ?? 0) + 1 };
}

function locate(place: Place): string {
  const { line, column } = positionOf(place);
  return `${place.file.name}:${line}:${column}`;
}

/** Returns one line for each problem, in the order of the file. */
export function problemLines(problems: readonly Problem[]): string[] {
  // A config that is embedded in another file has offsets of its own, and that file's line numbers.
  const lines = problems
    .map((problem) => ({ ...problem, at: problem.place ? positionOf(problem.place) : { line: 0, column: 0 } }))
    .sort((a, b) => a.at.line - b.at.line || a.at.column - b.at.column)
    .map(({ place, message }) => printable(place ? `${locate(place)}  ${message}` : message));
  return [...new Set(lines)];
}

/** Everything that is wrong with a config. */
export class ConfigError extends Error {
  override name = 'ConfigError';

  readonly #problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    super(problemLines(problems).join('\n'));
    this.#problems = problems;
  }

  /** This is not a public field, because logging the error would then print the text of the file. */
  get problems(): readonly Problem[] {
    return this.#problems;
  }
}

/** Formats a key for a message. In `{password:x}`, which lacks a space, the secret is part of the key, so it is cut off here. */
export function shownKey(key: string, isHidden = false): string {
  return isHidden ? '…' : key.replace(/(?<=[:= ]).+/s, '…');
}
