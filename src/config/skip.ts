// Removes the parts of a Smart Agent file that have no meaning here, before anything in them is judged.
import { child, type Entry, type Node, textOf } from './yaml.ts';

function without(node: Node, keys: readonly string[], skipped: Set<string>): Node {
  if (node.kind !== 'map') return node;
  const entries = new Map<string, Entry>();
  for (const [key, entry] of node.entries) {
    if (keys.includes(key)) skipped.add(key);
    else entries.set(key, entry);
  }
  return { ...node, entries };
}

export function withChild(node: Node, key: string, change: (child: Node) => Node): Node {
  const entry = node.kind === 'map' ? node.entries.get(key) : undefined;
  if (node.kind !== 'map' || !entry) return node;
  return { ...node, entries: new Map(node.entries).set(key, { ...entry, node: change(entry.node) }) };
}

function onlyTypes(list: Node, what: string, types: readonly string[], skipped: Set<string>): Node {
  if (list.kind !== 'list') return list;
  const items = list.items.filter((item) => {
    const type = textOf(child(item, 'type'));
    if (type === undefined || types.includes(type)) return true;
    skipped.add(`${what} ${type}`);
    return false;
  });
  return { ...list, items };
}

/** Adds the name of whatever it removes to `skipped`. */
export function skipForeign(root: Node, skipped: Set<string>): Node {
  const kept = without(root, ['scratch'], new Set());
  return withChild(kept, 'monitors', (monitors) => onlyTypes(monitors, 'monitor', ['expvar'], skipped));
}
