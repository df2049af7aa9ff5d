// Parses YAML into a tree that remembers where each value was typed. Scalars stay text; aliases and merges are resolved.
import { type Event, EVENT_ID, getScalarValue, parseEvents, SCALAR_STYLE, YAMLException } from 'js-yaml';
import { CommaCheck, CUT_AT_COMMA, type Pair } from './commas.ts';
import { ConfigError, type Place, type Problem, shownKey, type SourceFile } from './problems.ts';

export interface YamlEntry {
  readonly keyPlace: Place;
  readonly node: YamlNode;
  readonly isKeyMarked?: boolean;
  /** The key may be the end of a secret, as in `{password: a,b: c}`, so no message may quote it. */
  readonly isKeyHidden?: boolean;
  /** Where its key is given again. That is only a problem if something uses the entry. */
  readonly repeatedAt?: Place;
}

export type YamlNode = { readonly place: Place } & (
  | { readonly kind: 'scalar'; readonly text: string | undefined; readonly isMarked?: boolean }
  | { readonly kind: 'list'; readonly items: readonly YamlNode[] }
  | { readonly kind: 'map'; readonly entries: ReadonlyMap<string, YamlEntry> }
  // A value that could not be read. It is only a problem if something uses it.
  | { readonly kind: 'broken'; readonly message: string }
);

export const MAX_CONFIG_BYTES = 16 * 1024 * 1024;
export const TOO_LARGE = 'the config is over the limit of 16 MB, counting what aliases expand to. Make it smaller.';

const QUOTE_STARS = 'Put a value that starts with * in quotes.';

/** Advice for mistakes that the parser explains badly. Each is recognised by a pattern for the line. */
const HINTS: [RegExp, string][] = [
  [/^\s*- dimensions:/, 'Write "dimensions:" without the dash, level with JSONPath, and list its entries under it.'],
  [/^ *\t/, 'Indent with spaces, not tabs.'],
  [/[:-] +\*/, QUOTE_STARS],
  [/".*\\/, "Use 'single quotes' around a value that holds a backslash."],
];

function hintFor(text: string, lineIndex: number): string {
  const line = text.split('\n')[lineIndex] ?? '';
  const hint = HINTS.find(([looks]) => looks.test(line))?.[1];
  if (hint) return hint;
  return /^[^#\n]*[\u00a0\u2018\u2019\u201c\u201d]/m.test(text)
    ? 'The file holds no-break spaces or curly quotes. Replace them with plain ones.'
    : 'Check the indentation and quotes here and above.';
}

function eventsOf(file: SourceFile): Event[] {
  try {
    return parseEvents(file.text, {});
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const hint = hintFor(file.text, error.mark?.line ?? 0);
    // The parser quotes tags after a colon, and an unquoted secret can look like a tag.
    const message = `not valid YAML: ${error.reason.replace(/: .*| ".{2,}"/s, '')}. ${hint}`;
    throw new ConfigError([{ place: { file, offset: error.mark?.position ?? 0 }, message }]);
  }
}

/** Replaces some characters before the text is parsed, without changing its length. Each changed scalar gets `isMarked`. */
type Mark = (text: string) => string;

/** Throws on bad syntax, and adds lesser faults to `problems`. */
export function parseDocuments(name: string, text: string, problems: Problem[], mark?: Mark): YamlNode[] {
  const typed = text.replace(/\r\n?/g, '\n');
  const file = { name, text: mark?.(typed) ?? typed };
  const events = eventsOf(file);
  const anchors = new Map<string, { node: YamlNode; size: number }>();
  let next = 0;
  let size = 0;
  let place: Place = { file, offset: 0 };

  const moveTo = (offset: number): Place => (offset < 0 ? place : (place = { file, offset }));
  const hasMore = (): boolean => events[next]?.type !== EVENT_ID.POP || !++next;

  function readNode(parentKey = ''): YamlNode {
    const event = events[next++];
    if (!event || !('anchorStart' in event)) return { kind: 'scalar', text: undefined, place };
    const anchor = file.text.slice(event.anchorStart, event.anchorEnd);
    const sizeBefore = size++;
    let node: YamlNode;
    if (event.type === EVENT_ID.ALIAS) {
      const message = `is an alias, but no anchor above has its name. ${QUOTE_STARS}`;
      size += anchors.get(anchor)?.size ?? 0;
      node = anchors.get(anchor)?.node ?? { kind: 'broken', message, place: moveTo(event.anchorStart - 1) };
    } else if (event.type === EVENT_ID.SCALAR) {
      const value = getScalarValue(file.text, event);
      const plain = event.style === SCALAR_STYLE.PLAIN;
      const tag = file.text.slice(event.tagStart, event.tagEnd);
      size += value.length;
      node = scalar(value, plain && !tag, tag, moveTo(plain ? event.valueStart : event.valueStart - 1));
      const isMarked =
        typed.slice(event.valueStart, event.valueEnd) !== file.text.slice(event.valueStart, event.valueEnd);
      if (isMarked && node.kind === 'scalar') node = { ...node, isMarked };
    } else {
      node = event.type === EVENT_ID.SEQUENCE ? readList(moveTo(event.start)) : readMap(moveTo(event.start), parentKey);
    }
    if (size > MAX_CONFIG_BYTES) throw new ConfigError([{ place, message: TOO_LARGE }]);
    if (anchor && event.type !== EVENT_ID.ALIAS) anchors.set(anchor, { node, size: size - sizeBefore });
    return node;
  }

  function readList(start: Place): YamlNode {
    const items: YamlNode[] = [];
    while (hasMore()) items.push(readNode());
    return { kind: 'list', items, place: start };
  }

  /** Returns how the next event is written, if it is a scalar. */
  function nextStyle(): Pair['valueStyle'] {
    const event = events[next];
    if (event?.type !== EVENT_ID.SCALAR) return undefined;
    if (event.style !== SCALAR_STYLE.PLAIN) return 'quoted';
    return event.valueEnd > event.valueStart ? 'plain' : 'empty';
  }

  /** Whether the next event is a key with no colon after it, which only flow style allows. */
  function isLoneKey(): boolean {
    const event = events[next];
    if (event?.type !== EVENT_ID.SCALAR || event.valueEnd < 0) return false;
    const end = /["']?(?:\s|#.*\n)*[,}]/y;
    end.lastIndex = event.valueEnd;
    return end.test(file.text);
  }

  function readMap(start: Place, parentKey: string): YamlNode {
    const entries = new Map<string, YamlEntry>();
    const merged: YamlNode[] = [];
    const commas = new CommaCheck(parentKey);
    while (hasMore()) {
      const hasColon = !isLoneKey();
      const key = readNode();
      const [name, valueStyle] = [textOf(key) ?? '', nextStyle()];
      const node = readNode(name);
      const touchesComma = file.text[key.place.offset - 1] === ',';
      const { cutKey, isKeyHidden } = commas.check({ name, hasColon, touchesComma, valueStyle });
      const cut = cutKey === undefined ? undefined : entries.get(cutKey);
      if (cutKey !== undefined && cut) {
        entries.set(cutKey, { ...cut, node: { kind: 'broken', place: cut.node.place, message: CUT_AT_COMMA } });
        continue;
      }
      const report = (message: string): number => problems.push({ place: key.place, message });
      if (key.kind === 'broken') report(`this key ${key.message}`);
      else if (key.kind !== 'scalar' || key.text === undefined) report('this key is not text. Put it in quotes.');
      else if (key.text === '<<') merged.push(...(node.kind === 'list' ? node.items : [node]));
      else if (entries.has(key.text))
        entries.set(key.text, { repeatedAt: key.place, ...(entries.get(key.text) as YamlEntry) });
      else entries.set(key.text, { keyPlace: key.place, node, isKeyMarked: key.isMarked, isKeyHidden });
    }
    for (const source of merged) {
      if (source.kind !== 'map')
        problems.push({ place: source.place, message: '<<: merges maps. Name an anchored map.' });
      else for (const [key, entry] of source.entries) if (!entries.has(key)) entries.set(key, entry);
    }
    return { kind: 'map', entries, place: start };
  }

  const documents: YamlNode[] = [];
  while (events[next++]) while (hasMore()) documents.push(readNode());
  const filled = documents.filter((node) => node.kind !== 'scalar' || node.text !== undefined);
  return filled.length > 0 ? filled : [{ kind: 'scalar', text: undefined, place: { file, offset: 0 } }];
}

export function onlyDocument([first, second]: readonly YamlNode[], problems: Problem[]): YamlNode {
  if (second) problems.push({ place: second.place, message: 'a second YAML document starts here. Remove the "---".' });
  return first as YamlNode;
}

export function parseYaml(name: string, text: string, problems: Problem[], mark?: Mark): YamlNode {
  return onlyDocument(parseDocuments(name, text, problems, mark), problems);
}

export function repeatedKeysIn(node: YamlNode): Problem[] {
  if (node.kind === 'list') return node.items.flatMap(repeatedKeysIn);
  if (node.kind !== 'map') return [];
  return [...node.entries].flatMap(([key, { node, repeatedAt: place, isKeyHidden }]) => [
    ...(place ? [{ place, message: `${shownKey(key, isKeyHidden)}: is given twice. Remove one.` }] : []),
    ...repeatedKeysIn(node),
  ]);
}

function scalar(text: string, bare: boolean, tag: string, place: Place): YamlNode {
  if (/^!(?!!)/.test(tag)) return { kind: 'broken', place, message: 'starts with "!", a YAML tag. Put it in quotes.' };
  if (text.includes('\ufffd')) return { kind: 'broken', place, message: 'is not UTF-8. Save the file as UTF-8.' };
  return { kind: 'scalar', place, text: bare && /^(|~|null|Null|NULL)$/.test(text) ? undefined : text };
}

export function child(node: YamlNode | undefined, key: PropertyKey): YamlNode | undefined {
  if (node?.kind === 'list') return node.items[Number(key)];
  return node?.kind === 'map' ? node.entries.get(String(key))?.node : undefined;
}

export function textOf(node: YamlNode | undefined): string | undefined {
  return node?.kind === 'scalar' ? node.text : undefined;
}

/** Returns the items of a list, and no items for anything else. */
export function itemsOf(node: YamlNode | undefined): readonly YamlNode[] {
  return node?.kind === 'list' ? node.items : [];
}
