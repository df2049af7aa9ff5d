import { printable } from '../text/printable.ts';

export const LEVELS = ['debug', 'info', 'warn', 'error'] as const;
type Level = (typeof LEVELS)[number];

interface LogOptions {
  level: Level;
  format: 'text' | 'json';
}

/** A line has a subject (a target, an exporter, the config) and says what happened to it. */
export type Log = Record<Level, (subject: string, message: string) => void>;

export interface Logger extends Log {
  configure(options: LogOptions): void;
  /** Writes the counts of the repeated lines that have been suppressed so far. */
  flush(): void;
}

interface Line {
  level: Level;
  message: string;
  repeats: number;
}

const REPEAT_REPORT_MILLIS = 60_000;

/** A line that repeats the previous line of its subject is only counted. The count is written at most once a minute. */
export function createLogger(write: (line: string) => void): Logger {
  let options: LogOptions = { level: 'info', format: 'text' };
  const latest = new Map<string, Line>();
  let timer: NodeJS.Timeout | undefined;

  function print(subject: string, { level, message, repeats }: Line): void {
    const time = new Date().toISOString();
    const line =
      options.format === 'json'
        ? JSON.stringify({ time, level, subject, message, repeats: repeats || undefined })
        : `${time} ${level.toUpperCase().padEnd(5)} ${subject}: ${message}${repeats ? ` (repeated ${repeats}×)` : ''}`;
    write(`${printable(line)}\n`);
  }

  function flush(): void {
    clearTimeout(timer);
    timer = undefined;
    for (const [subject, line] of latest) {
      if (line.repeats > 0) print(subject, line);
      else latest.delete(subject);
      line.repeats = 0;
    }
  }

  function loggerAt(level: Level): Log[Level] {
    return (subject, message) => {
      if (LEVELS.indexOf(level) < LEVELS.indexOf(options.level)) return;
      timer ??= setTimeout(flush, REPEAT_REPORT_MILLIS).unref();
      const previous = latest.get(subject);
      if (previous?.message === message) {
        previous.repeats++;
        return;
      }
      if (previous?.repeats) print(subject, previous);
      const line = { level, message, repeats: 0 };
      latest.set(subject, line);
      print(subject, line);
    };
  }

  const configure = (next: LogOptions): void => void (options = next);
  return {
    debug: loggerAt('debug'),
    info: loggerAt('info'),
    warn: loggerAt('warn'),
    error: loggerAt('error'),
    configure,
    flush,
  };
}
