// Reads another agent's file. Every option that a converter does not read or drop gets a note.
import { unmarkVariables } from '../../config/variables.ts';
import { flag } from '../../options/kinds.ts';
import { type Place, type Problem, ConfigError, shownKey } from '../../options/problems.ts';
import { type YamlEntry, type YamlNode, textOf } from '../../options/yaml.ts';
import { parseDuration } from '../../text/duration.ts';

/** Secrets that another agent would fetch: ENC[name] is Datadog's, and ${scheme:name} the Collector's. */
const FETCHED = /ENC\[([^\]]*)\]|\$\{(?!env:)([a-z][\w/]+:(?!-)[^}]*)\}/g;

const NO_COUNTERPART = 'has no counterpart. See docs/configuration.md for what comes nearest.';

/** A part of the file, which may be absent. */
export class Section {
  readonly name: string;
  readonly place: Place;
  readonly #node: YamlNode | undefined;
  readonly #notes: Problem[];
  readonly #read = new Map<string, Section>();
  #items: Section[] | undefined;
  /** A converter has dealt with all of it. */
  #isSettled = false;
  /** A converter has asked for a key or an item of it. */
  #isEntered = false;
  #adviceFor: (key: string) => string | undefined = () => undefined;

  constructor(node: YamlNode | undefined, notes: Problem[], name = '', place = node?.place as Place) {
    if (node?.kind === 'broken')
      throw new ConfigError([{ place: node.place, message: `${shownKey(name)}: ${node.message}` }]);
    [this.#node, this.#notes, this.name, this.place] = [node, notes, name, place];
  }

  get exists(): boolean {
    return this.#node !== undefined;
  }

  get node(): YamlNode | undefined {
    return this.#node;
  }

  get keys(): string[] {
    return [...this.#entries.keys()];
  }

  get isMap(): boolean {
    return this.#node?.kind === 'map';
  }

  get #entries(): ReadonlyMap<string, YamlEntry> {
    if (this.#node?.kind === 'map') return this.#node.entries;
    if (this.#node?.kind === 'list' ? this.#node.items.length > 0 : textOf(this.#node))
      this.fail('is not a map. Write its options under it, each with a colon and a plain space.');
    return new Map();
  }

  /** Returns the first of these keys that it has. */
  get(...keys: string[]): Section {
    this.#isEntered = true;
    const all = keys.map((key) => {
      const entry = this.#entries.get(key);
      const name = entry?.node.kind === 'broken' ? shownKey(key, entry.isKeyHidden) : key;
      const below = this.#read.get(key) ?? new Section(entry?.node, this.#notes, name, entry?.keyPlace ?? this.place);
      if (entry?.repeatedAt && !this.#read.has(key))
        this.#notes.push({
          place: entry.repeatedAt,
          message: `${shownKey(key, entry.isKeyHidden)} is given twice, and the first is taken.`,
        });
      this.#read.set(key, below);
      return below;
    });
    return all.find(({ exists }) => exists) ?? (all[0] as Section);
  }

  members(): Section[] {
    return this.keys.map((key) => this.get(key));
  }

  /** A lone value counts as a list of one. */
  items(): Section[] {
    const node = this.#node;
    const all = node?.kind === 'list' ? node.items : node && (node.kind === 'map' || textOf(node)) ? [node] : [];
    this.#isEntered = true;
    return (this.#items ??=
      node?.kind === 'list' ? all.map((item) => new Section(item, this.#notes, this.name)) : all.map(() => this));
  }

  /** Returns the value as text, with any variables left unexpanded. */
  get text(): string | undefined {
    if (this.#node && this.#node.kind !== 'scalar') this.fail('is not text. Give it a single value.');
    this.#isSettled = true;
    const given = textOf(this.#node);
    return (
      given &&
      unmarkVariables(given)
        .replace(/^\$([A-Z_][A-Z\d_]*)$|%%env_(\w+)%%/g, '$${$1$2}')
        .replace(/\$\$(?!\{)/g, '$')
        .replace(FETCHED, (_, handle?: string, source?: string) => {
          const name = (handle ?? source ?? '')
            .toUpperCase()
            .replace(/\W+/g, '_')
            .replace(/^(?=\d|$)/, '_');
          this.note(`comes from a source that the agent lacks. Put it in the variable ${name}, or use #from.`);
          return `\${${name}}`;
        })
    );
  }

  get flag(): boolean | undefined {
    if (this.text === undefined) return undefined;
    return (
      flag.safeParse(this.text).data ??
      this.dropWithNote('is neither true nor false. Set the matching option yourself.')
    );
  }

  /** Reads a Go duration, and returns it in seconds. */
  get seconds(): number | undefined {
    const seconds = parseDuration(this.text ?? '0');
    return Number.isNaN(seconds)
      ? this.dropWithNote('is not a plain duration. Set it in seconds by hand.')
      : seconds || undefined;
  }

  /** Returns the whole section as plain data. */
  get value(): unknown {
    this.#isSettled = true;
    if (this.#node?.kind === 'list') return this.items().map(({ value }) => value);
    if (this.#node?.kind === 'map')
      return { ...Object.fromEntries(this.members().map(({ name, value }) => [name, value])), [MADE_FROM]: this.#node };
    const text = this.text;
    return text !== undefined && /^(true|false|[1-9]\d{0,8})$/.test(text) ? (JSON.parse(text) as unknown) : text;
  }

  note(message: string): void {
    this.#notes.push({ place: this.place, message: `${this.name} ${message}` });
  }

  /** Drops the section. If it exists, a note says why, and what to do. */
  dropWithNote(advice: string): undefined {
    if (this.exists) this.note(`is left out: it ${advice}`);
    return this.dropSilently();
  }

  /** Drops the section without a note. This is only for what cannot change the metrics that are sent. */
  dropSilently(): undefined {
    this.#isSettled = true;
    return undefined;
  }

  /** Gives better advice than the usual for some of the keys that are left over. */
  adviseOnLeftovers(adviceFor: (key: string) => string | undefined): void {
    this.#adviceFor = adviceFor;
  }

  /** Makes a note of each key and value in it that no converter has dealt with. */
  noteLeftovers(advice = NO_COUNTERPART): void {
    const node = this.#node;
    if (this.#isSettled || !node) return;
    if (node.kind === 'list' && this.#items) return this.#items.forEach((item) => item.noteLeftovers());
    if (node.kind === 'map' && this.#isEntered) {
      for (const [key, { keyPlace, isKeyHidden }] of node.entries) {
        const why = this.#adviceFor(key) ?? NO_COUNTERPART;
        const member = this.#read.get(key);
        if (member) member.noteLeftovers(why);
        else this.#notes.push({ place: keyPlace, message: `${shownKey(key, isKeyHidden)} is left out: it ${why}` });
      }
      return;
    }
    const isEmpty =
      node.kind === 'list' ? node.items.length === 0 : node.kind === 'map' ? node.entries.size === 0 : !textOf(node);
    if (!isEmpty) this.dropWithNote(advice);
  }

  fail(message: string): never {
    throw new ConfigError([{ place: this.place, message: `${this.name && `${this.name}: `}${message}` }]);
  }
}

/** The key of the part of the file that some options were made from. A symbol is not printed. */
export const MADE_FROM = Symbol('made from');

export type Options = Record<string, unknown> & { readonly [MADE_FROM]?: YamlNode };

/** Returns undefined for an empty list or map, so that it is not printed. */
export function filled<Value extends object>(value: Value): Value | undefined {
  return Object.values(value).some((member) => member !== undefined) ? value : undefined;
}
