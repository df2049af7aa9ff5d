import type { Key } from 'node:readline';
import { createLogger } from '../../runtime/log.ts';
import { system } from '../../runtime/process.ts';
import { withUniqueInstances } from '../../targets/plan.ts';
import { repeat } from '../../targets/repeat.ts';
import { plansFor } from '../../commands/plans.ts';
import { parseDuration } from '../../text/duration.ts';
import { parseTargets, UsageError } from '../../commands/targets.ts';
import { openScreen } from './screen.ts';
import { plainLines, screenOf } from './view.ts';
import { createWatch, type ShownPath, type Watch } from './watch.ts';
import { pathProblem } from '../../../monitors/expvar/index.ts';

export interface TopFlags {
  config?: string;
  preset?: string[];
  vars?: string[];
  interval: string;
}

interface Display {
  show(watch: Watch, since: number): void;
  close(): void;
}

const UNITS = new Map(Object.entries({ mem: 'By', duration: 'ns' }));

function parseVars(lists: readonly string[]): ShownPath[] {
  // A comma in braces or brackets, or after a backslash, is part of a pattern.
  const items = lists.flatMap((list) => list.match(/(?:\\.|\{[^}]*\}|\[[^\]]*\]|[^,])+/g) ?? ['']);
  return items.map((item) => {
    const [, kind = '', path = ''] = /^(?:(mem|duration):)?(.*)$/s.exec(item.trim()) ?? [];
    const problem = pathProblem(path, '.');
    if (problem) throw new UsageError(`--vars "${item}" ${problem}`);
    return { path, unit: UNITS.get(kind) };
  });
}

/** A single target gets more rows, including all its own numbers unless a config's rules choose them. */
function defaultPaths(isAlone: boolean, hasRules: boolean): ShownPath[] {
  const fields = ['HeapAlloc', ...(isAlone ? ['Sys', 'HeapObjects'] : []), 'TotalAlloc', 'NumGC', 'PauseTotalNs'];
  const paths = [...fields.map((field) => `memstats.${field}`), ...(isAlone && !hasRules ? ['**'] : [])];
  return paths.map((path) => ({ path, optional: true }));
}

function inTerminal(watches: readonly Watch[], quit: () => void): Display {
  let scroll = 0;
  let timer: NodeJS.Timeout | undefined;

  function draw(): void {
    timer = undefined;
    const drawn = screenOf(watches, screen.size(), scroll);
    scroll = drawn.scroll;
    screen.draw(drawn.lines);
  }

  const screen = openScreen(({ name = '', ctrl }: Key) => {
    if (name === 'q' || name === 'escape' || (ctrl && name === 'c')) return quit();
    const page = screen.size().rows - 2;
    const moves: Record<string, number> = {
      up: -1,
      k: -1,
      down: 1,
      j: 1,
      pageup: -page,
      pagedown: page,
      space: page,
      home: -Infinity,
      end: Infinity,
    };
    scroll += moves[name] ?? 0;
    draw();
  });
  draw();
  // Scrapes that end together share a frame.
  return { show: () => void (timer ??= setTimeout(draw, 50)), close: () => screen.close() };
}

export async function top(targets: string[], flags: TopFlags): Promise<number> {
  const intervalMillis = (Number(flags.interval) || parseDuration(flags.interval)) * 1000;
  if (!(intervalMillis >= 100 && intervalMillis <= 86_400_000)) {
    throw new UsageError(
      `--interval "${flags.interval}" is not an interval. Give seconds from 0.1 to 86400, or a duration such as 500ms.`,
    );
  }
  const chosen = flags.vars && parseVars(flags.vars);
  const { plans } = await plansFor(targets.flatMap(parseTargets), flags, createLogger(system.stderr));
  if (plans.length === 0) return 1;
  const watches = withUniqueInstances(plans).map((plan) =>
    createWatch(
      plan,
      chosen ?? defaultPaths(plans.length === 1, plan.monitor.metrics.length > 0 || !!plan.monitor.presets?.length),
      !chosen,
    ),
  );

  let display: Display | undefined;
  await new Promise<unknown>((resolve, reject) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, resolve);
    display =
      process.stdout.isTTY && system.env.TERM !== 'dumb'
        ? inTerminal(watches, () => resolve(undefined))
        : { show: (watch, since) => void system.stdout(plainLines(watch, since)).catch(reject), close() {} };
    for (const watch of watches) {
      const poll = async (since = Date.now()): Promise<void> =>
        watch.poll().then(() => display?.show(watch, since), reject);
      repeat(poll, { intervalMillis, firstAt: performance.now() });
    }
  }).finally(() => display?.close());
  return 0;
}
