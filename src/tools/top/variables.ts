// Lists the numbers at a path, under the names that the service gave them.
import { runAtOnce, type Tree } from '../../../monitors/expvar/index.ts';
import { memstatsField, type Segment, walk } from '../../../monitors/expvar/toolkit.ts';
import { jsonAt, numberIn, parseFor, unitByName } from '../init/survey/index.ts';

export interface Variable {
  readonly keys: readonly string[];
  readonly value: number;
  readonly unit: string | undefined;
  /** Known for memstats, times and flags. */
  readonly isCounter: boolean | undefined;
}

export function variablesAt(tree: Tree, path: readonly Segment[]): Variable[] {
  const variables: Variable[] = [];
  const search = walk(tree, path, {
    found(node, steps) {
      if (!tree.values.isPrimitive(node)) return;
      const found = jsonAt(tree, node);
      const parse = parseFor(found);
      // Digits in text may be a version, an id or a secret, so only a path that names them shows them.
      const value = numberIn(found, parse === 'number' && steps.at(-1)?.kind !== 'key' ? undefined : parse);
      if (!Number.isFinite(value)) return;
      const keys = steps.map(({ key }) => String(key));
      const key = keys.at(-1) ?? '';
      const known = keys.length === 2 && keys[0] === 'memstats' ? memstatsField(key)?.series.metric : undefined;
      const isTime = parse === 'duration' || parse === 'timestamp';
      const isCounter = isTime || typeof found === 'boolean' ? false : known && known.type === 'cumulative';
      variables.push({ keys, value, unit: isTime ? 's' : (known?.unit ?? unitByName(key)), isCounter });
    },
  });
  runAtOnce(search);
  return variables;
}
