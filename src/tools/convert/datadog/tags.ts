// Converts Datadog's tags into dimensions. A tag can have no value or several, and a dimension has exactly one.
import { uniqueName } from '../../../text/unique-name.ts';
import type { Section } from '../section.ts';
import { withoutCredentials } from './connection.ts';

export interface Tag {
  readonly name: string;
  readonly value: string;
  /** Where the file has it. */
  readonly source: Section;
}

export type Dimensions = ReadonlyMap<string, string>;

export function tagsIn(list: Section): Tag[] {
  return list.items().flatMap((source) => {
    // YAML reads "- env: prod" as a map.
    const [member] = source.isMap ? source.members() : [];
    const [name = '', value = ''] = member
      ? [member.name, member.text]
      : (source.text ?? '').split(/:(?![^{]*\})(.*)/s);
    if (!name) source.note('has a tag with no name, which is left out. Give it a name.');
    else if (member)
      source.note(`has ${name} as a map, which Datadog did not read as a tag. It is now sent. Check that.`);
    const safe = name === 'expvar_url' || /^\w+:\/\/[^/]*@/.test(value) ? withoutCredentials(value) : value;
    if (safe !== value)
      source.note(`has a URL that may hold a secret. It is now ${name}:${safe}, so charts must use that.`);
    return name ? { name, value: safe, source } : [];
  });
}

/** `others` are the dimensions that the same metrics have already. A further value of a tag gets a numbered name. */
export function dimensionsFor(tags: readonly Tag[], others: Dimensions): Map<string, string> {
  const dimensions = new Map<string, string>();
  const valueOf = (name: string): string | undefined => others.get(name) ?? dimensions.get(name);
  for (const { name, value: given, source } of tags) {
    const value = given || 'true';
    const free = uniqueName(name, (candidate) =>
      valueOf(candidate) === undefined
        ? candidate !== name && tags.some((tag) => tag.name === candidate)
        : valueOf(candidate) !== value,
    );
    if (!others.has(free)) dimensions.set(free, value);
    const outcome = `It is now ${free}:${value}, so charts must use that.`;
    if (!given) source.note(`has ${name} with no value, which a dimension needs. ${outcome}`);
    else if (free !== name)
      source.note(`has ${name}:${value} beside another ${name} tag, and a dimension has one value. ${outcome}`);
  }
  return dimensions;
}
