// Says which parts of a body the rules can read. The reader leaves the other parts out, so a change there costs nothing.
import { hashOfKey } from './fingerprint.ts';

/** A path that something reads. */
export interface ReadPath {
  /** Undefined stands for any key. Every step may also pass through arrays. */
  readonly keys: readonly (string | undefined)[];
  /** What is read where the path ends: the value alone, also the elements of arrays, or all that it holds. */
  readonly ending: 'value' | 'elements' | 'all';
  /** The top-level variables that a first step for any key does not take. */
  readonly except?: readonly string[];
}

export interface Position {
  readonly path: ReadPath;
  /** How many of the path's keys lie behind. */
  readonly depth: number;
}

const keyAt = ({ path, depth }: Position): string | undefined => path.keys[depth];
const hasMoreKeys = ({ path, depth }: Position): boolean => depth < path.keys.length;
const mayBeIndex = (key: string | undefined): boolean => key === undefined || /^-?\d+$/.test(key);
const next = ({ path, depth }: Position): Position => ({ path, depth: depth + 1 });

/** The paths that lead to or through one value. What lies below the value is worked out when a body first has it. */
export class Reach {
  static readonly ALL = new Reach([{ path: { keys: [], ending: 'all' }, depth: 0 }]);
  /** If the value is an array, none of its elements is read, and the reader need not even check them. */
  readonly isOpaque: boolean;
  readonly #positions: readonly Position[];
  /** `named` has null for a key that no path takes, and `other` is for the keys that it lacks. */
  #below: { readonly named: ReadonlyMap<number, Reach | null>; readonly other: Reach | undefined } | undefined;
  #elements: { readonly reach: Reach | undefined } | undefined;

  constructor(positions: readonly Position[]) {
    this.#positions = positions;
    this.isOpaque = positions.every((position) => !hasMoreKeys(position) && position.path.ending === 'value');
  }

  static of(paths: readonly ReadPath[]): Reach {
    return reachAt(paths.map((path) => ({ path, depth: 0 }))) ?? new Reach([]);
  }

  /** Takes the hash of a key. If two keys have one hash, more is read than is needed, which does no harm. */
  member(keyHash: number): Reach | undefined {
    if (this === Reach.ALL) return this;
    const { named, other } = (this.#below ??= this.#members());
    const reach = named.get(keyHash);
    return reach === undefined ? other : (reach ?? undefined);
  }

  namesKeys(): boolean {
    return (this.#below ??= this.#members()).named.size > 0;
  }

  /** The reach of every element, if the value is an array. A path's next key may be an index, or a key of each element. */
  elements(): Reach | undefined {
    if (this === Reach.ALL) return this;
    if (this.#elements) return this.#elements.reach;
    const entering = this.#positions.filter((position) => hasMoreKeys(position) || position.path.ending !== 'value');
    const indexed = entering.filter((position) => hasMoreKeys(position) && mayBeIndex(keyAt(position))).map(next);
    const added = indexed.filter(
      (one) => !entering.some(({ path, depth }) => path === one.path && depth === one.depth),
    );
    const isSame = added.length === 0 && entering.length === this.#positions.length;
    return (this.#elements = { reach: isSame ? this : reachAt([...entering, ...added]) }).reach;
  }

  #members(): { named: Map<number, Reach | null>; other: Reach | undefined } {
    const open = this.#positions.filter(hasMoreKeys);
    const wild = open.filter((position) => keyAt(position) === undefined);
    const byHash = new Map<number, { keys: Set<string>; positions: Position[] }>();
    for (const position of open) {
      const key = keyAt(position);
      const excluded = position.depth === 0 ? (position.path.except ?? []) : [];
      for (const name of key === undefined ? excluded : [key]) {
        const entry = byHash.get(hashOfKey(name)) ?? { keys: new Set(), positions: [] };
        byHash.set(hashOfKey(name), entry);
        entry.keys.add(name);
        if (key !== undefined) entry.positions.push(position);
      }
    }
    const named = new Map<number, Reach | null>();
    for (const [hash, { keys, positions }] of byHash) {
      const taking = wild.filter(
        ({ path, depth }) => depth > 0 || [...keys].some((key) => !path.except?.includes(key)),
      );
      named.set(hash, reachAt([...positions, ...taking].map(next)) ?? null);
    }
    return { named, other: reachAt(wild.map(next)) };
  }
}

/** Returns undefined if nothing is read there. */
function reachAt(positions: readonly Position[]): Reach | undefined {
  if (positions.some((position) => !hasMoreKeys(position) && position.path.ending === 'all')) return Reach.ALL;
  return positions.length > 0 ? new Reach(positions) : undefined;
}
