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

/** `file:line:column` */
function locate({ file, offset }: Place): string {
  const starts = (file.lineStarts ??= [0, ...Array.from(file.text.matchAll(/\n/g), ({ index }) => index + 1)]);
  const line = starts.findLastIndex((start) => start <= offset);
  return `${file.name}:${line + 1}:${offset - (starts[line] ?? 0) + 1}`;
}

/** Everything that is wrong with a config: one line a problem, in the order of the file. */
export class ConfigError extends Error {
  override name = 'ConfigError';

  constructor(problems: readonly Problem[]) {
    const lines = problems
      .toSorted((a, b) => (a.place?.offset ?? 0) - (b.place?.offset ?? 0))
      .map(({ place, message }) => printable(place ? `${locate(place)}  ${message}` : message));
    super([...new Set(lines)].join('\n'));
  }
}
