// A payload's values as a tree that paths can be followed through. It is built only when the payload's keys change.
import { randomInt } from 'node:crypto';
import type { Budget } from './budget.ts';
import { mix } from './fingerprint.ts';
import { readValues } from './reader.ts';
import { type Node, ROOT, type Values } from './values.ts';
import { runAtOnce, VALUES_PER_STEP, type Work } from './work.ts';

/** A key of an object, or an index of an array. */
export type Key = string | number;

export interface Member<Name extends Key = Key> {
  readonly key: Name;
  readonly node: Node;
}

const MAX_REPEATED_KEYS = 5;
const MAX_CACHED_KEY_NODE = 2 ** 16;
/** An object with more members than this is a map, and is read neither as a histogram nor as dimensions. */
const MAX_FIELDS = 10_000;

// The seed is random so that a target cannot choose keys that collide.
const SEED = randomInt(2 ** 31);

function hashOf(object: Node, key: string): number {
  let hash = SEED ^ object;
  for (let at = 0; at < key.length; at++) hash = mix(hash, key.charCodeAt(at));
  return hash;
}

export class Tree {
  readonly values: Values;
  /** Set if the rules that follow this tree are not trusted. */
  readonly budget: Budget | undefined;
  /** The paths of the first few keys that appear twice in the same object. */
  readonly repeatedKeys: Key[][] = [];
  /** The values whose text has gone into a series. When one of them changes, the rules have to run again. */
  readonly labels = new Set<Node>();
  /** Marks the values that paths do not see: the earlier of two equal keys, and the program's arguments. */
  readonly #hidden: Uint8Array;
  readonly #keys: (string | undefined)[];
  /** A hash table of all members of objects. A Map would take ten times the memory for a million keys. */
  readonly #slotObjects: Int32Array;
  readonly #slotMembers: Int32Array;
  readonly #matched = new Map<unknown, { object: Node; members: Node[] | undefined }>();

  private constructor(values: Values, budget: Budget | undefined) {
    this.budget = budget;
    this.values = values;
    this.#hidden = new Uint8Array(values.after(ROOT));
    this.#keys = new Array<string | undefined>(Math.min(values.after(ROOT), MAX_CACHED_KEY_NODE));
    const slots = 2 ** Math.ceil(Math.log2(1.5 * values.keyCount + 1));
    this.#slotObjects = new Int32Array(slots);
    this.#slotMembers = new Int32Array(slots);
  }

  static *of(values: Values, budget?: Budget): Work<Tree> {
    const tree = new Tree(values, budget);
    yield* tree.#index();
    return tree;
  }

  /** Yields the members in the order of the body. */
  *members(container: Node): Generator<Member> {
    const isArray = this.values.kind(container) === 'array';
    let index = 0;
    for (const node of this.nodesIn(container)) yield { key: isArray ? index++ : this.keyOf(node), node };
  }

  /** Like `members`, without the cost of reading the keys. */
  *nodesIn(container: Node): Generator<Node> {
    for (let node = this.next(container); node !== undefined; node = this.next(container, node)) yield node;
  }

  /** Returns the members of an object, or undefined if it has so many that it must be a map. */
  fields(node: Node): Member<string>[] | undefined {
    if (this.values.kind(node) !== 'object' || this.length(node) > MAX_FIELDS) return undefined;
    return [...this.members(node)] as Member<string>[];
  }

  /**
   * Many rules match the same pattern against the same object, so the result is cached. Returns undefined if the object
   * is too large to search without pausing.
   */
  membersMatching(object: Node, matches: (key: string) => boolean): readonly Node[] | undefined {
    let cached = this.#matched.get(matches);
    if (cached?.object !== object) {
      const isSmall = !this.budget && this.values.after(object) - object < MAX_CACHED_KEY_NODE;
      const members: Node[] | undefined = isSmall ? [] : undefined;
      for (let node = this.next(object); members && node !== undefined; node = this.next(object, node))
        if (matches(this.keyOf(node))) members.push(node);
      this.#matched.set(matches, (cached = { object, members }));
    }
    return cached.members;
  }

  length(container: Node): number {
    let length = 0;
    for (let node = this.next(container); node !== undefined; node = this.next(container, node)) length++;
    return length;
  }

  member(container: Node, key: Key): Node | undefined {
    const kind = this.values.kind(container);
    if (typeof key === 'string') {
      // No member is at the root's node, so zero marks an empty slot.
      const node =
        kind === 'object' ? this.#slotMembers[this.#slotOf(container, hashOf(container, key), key)] : undefined;
      return node && !this.#hidden[node] ? node : undefined;
    }
    let node = kind === 'array' && key >= 0 ? this.next(container) : undefined;
    for (let index = 0; index < key && node !== undefined; index++) node = this.next(container, node);
    return node;
  }

  /** The member that follows `previous`, or the first member. */
  next(container: Node, previous?: Node): Node | undefined {
    const { values } = this;
    this.budget?.spend(1);
    const keyEntries = values.kind(container) === 'object' ? 1 : 0;
    const end = values.after(container);
    let node = (previous === undefined ? container + 2 : values.after(previous)) + keyEntries;
    while (node < end && this.#hidden[node]) node = values.after(node) + keyEntries;
    return node < end ? node : undefined;
  }

  /**
   * Returns the text of a primitive that decides a series, such as a dimension or a bucket's bound. Half of a surrogate
   * pair is valid in JSON, but not in the UTF-8 that back ends require.
   */
  label(node: Node): string {
    this.labels.add(node);
    const text = this.values.text(node);
    this.budget?.spend(text.length / 20);
    return text.toWellFormed();
  }

  keyOf(member: Node): string {
    if (member >= MAX_CACHED_KEY_NODE) return this.values.text(member - 1);
    return (this.#keys[member] ??= this.values.text(member - 1));
  }

  /** The slot that holds a key of an object, or the empty slot where it belongs. A node stands for its own key. */
  #slotOf(object: Node, hash: number, key: string | Node): number {
    const mask = this.#slotMembers.length - 1;
    for (let slot = (hash ^ (hash >>> 15)) & mask; ; slot = (slot + 1) & mask) {
      const member = this.#slotMembers[slot] as Node;
      if (!member) return slot;
      if (
        this.#slotObjects[slot] === object &&
        this.values.hasText(member - 1, typeof key === 'string' ? key : this.keyOf(key))
      )
        return slot;
    }
  }

  /** Goes through all values in the order of the body. `open` holds the containers around the current one. */
  *#index(): Work {
    const { values } = this;
    const open = [ROOT];
    for (let node = ROOT + 2, count = 1; node < values.after(ROOT); count++) {
      while (node >= values.after(open.at(-1) as Node)) open.pop();
      const container = open.at(-1) as Node;
      const hasKey = values.kind(container) === 'object';
      if (hasKey) this.#addMember(container, ++node, open);
      if (hasKey && this.#isCommandLine(container, node)) node = this.#hideArguments(node);
      else if (!values.isContainer(node)) node++;
      else {
        open.push(node);
        node += 2;
      }
      if (count % VALUES_PER_STEP === 0) yield;
    }
  }

  #addMember(object: Node, node: Node, open: readonly Node[]): void {
    const hash = this.values.plainHash(node - 1, SEED ^ object) ?? hashOf(object, this.keyOf(node));
    const slot = this.#slotOf(object, hash, node);
    const earlier = this.#slotMembers[slot];
    if (earlier) this.#hidden[earlier] = 1;
    if (earlier && this.repeatedKeys.length < MAX_REPEATED_KEYS) this.repeatedKeys.push(this.#pathOf([...open, node]));
    this.#slotObjects[slot] = object;
    this.#slotMembers[slot] = node;
  }

  /** `nodes` lead from the root to a value. */
  #pathOf(nodes: readonly Node[]): Key[] {
    return nodes.slice(1).map((node, depth) => {
      const container = nodes[depth] as Node;
      return this.values.kind(container) === 'object' ? this.keyOf(node) : [...this.nodesIn(container)].indexOf(node);
    });
  }

  /**
   * A service may publish the variables of another process inside one of its own. Below the top level, `cmdline` may
   * also be an ordinary key, so only text, or a list that holds more than numbers, counts as a command line there.
   */
  #isCommandLine(object: Node, member: Node): boolean {
    const { values } = this;
    const kind = values.kind(member);
    if (object !== ROOT && kind !== 'string' && kind !== 'array') return false;
    if (!values.hasText(member - 1, 'cmdline')) return false;
    if (object === ROOT || kind === 'string') return true;
    for (let node = member + 2; node < values.after(member); node++) if (values.kind(node) !== 'number') return true;
    return false;
  }

  /** The arguments often hold secrets, so paths can reach only the program's name. Returns the node after them. */
  #hideArguments(cmdline: Node): Node {
    const program = this.member(cmdline, 0);
    const hasName = program !== undefined && !this.values.isContainer(program);
    this.#hidden.fill(1, hasName ? program + 1 : cmdline, this.values.after(cmdline));
    return this.values.after(cmdline);
  }
}

/** Reads a body without pausing, for the commands that look at one payload. */
export function readTree(body: Buffer): Tree {
  return runAtOnce(Tree.of(runAtOnce(readValues(body))));
}
