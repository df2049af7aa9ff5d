// Chooses the rows of `top`: the paths after --vars, or the default paths.
import { pathProblem } from '../../../monitors/expvar/index.ts';
import { UsageError } from '../../commands/targets.ts';
import type { ShownPath } from './watch.ts';

const UNITS = new Map(Object.entries({ mem: 'By', duration: 'ns' }));

export function parseVars(lists: readonly string[]): ShownPath[] {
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
export function defaultPaths(isAlone: boolean, hasRules: boolean): ShownPath[] {
  const fields = ['HeapAlloc', ...(isAlone ? ['Sys', 'HeapObjects'] : []), 'TotalAlloc', 'NumGC', 'PauseTotalNs'];
  const paths = [...fields.map((field) => `memstats.${field}`), ...(isAlone && !hasRules ? ['**'] : [])];
  return paths.map((path) => ({ path, optional: true }));
}
