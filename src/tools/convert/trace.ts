// Traces a problem in the converted config back to the place in the user's file that caused it.
import { unmarkVariables } from '../../config/variables.ts';
import type { Place, Problem } from '../../options/problems.ts';
import { itemsOf, type YamlNode, parseYaml, textOf } from '../../options/yaml.ts';
import { parseDuration } from '../../text/duration.ts';
import { MADE_FROM, type Options } from './section.ts';

/** The file name under which the converted config is validated. */
export const OUTPUT = '(output)';

export interface Converted {
  readonly text: string;
  /** The configs that were converted. */
  readonly roots: readonly [YamlNode, ...YamlNode[]];
  /** The options that the text was printed from. */
  readonly config: Options;
}

interface Located {
  readonly path: readonly (string | number)[];
  readonly node: YamlNode;
  readonly keyPlace?: Place;
}

/** Lists a node and everything in it, in the order of the file. */
function everythingIn(node: YamlNode, path: Located['path'] = [], keyPlace?: Place): Located[] {
  const below =
    node.kind === 'map'
      ? [...node.entries].flatMap(([key, entry]) => everythingIn(entry.node, [...path, key], entry.keyPlace))
      : itemsOf(node).flatMap((item, index) => everythingIn(item, [...path, index]));
  return [{ path, node, keyPlace }, ...below];
}

function wordsIn({ path }: Located): string[] {
  const key = path.findLast((step) => typeof step === 'string') ?? '';
  return key
    .split(/[^a-z\d]+|(?<=[a-z])(?=[A-Z])/)
    .map((word) => word.toLowerCase().replace(/s$/, ''))
    .filter(Boolean);
}

/** Converters rename options and take values apart, so this rates the evidence that `given` became `wrong`. */
function likeness(given: Located, wrong: Located): number {
  const [typed, value] = [unmarkVariables(textOf(given.node) ?? ''), textOf(wrong.node)];
  const [givenKey, wrongKey] = [given, wrong].map(({ path }) => path.at(-1));
  const hasLikeName = givenKey === wrongKey || wordsIn(given).some((word) => wordsIn(wrong).includes(word));
  if (!value || !typed) return typeof wrongKey === 'string' && hasLikeName ? 1 : 0;
  // The converter for netdata keeps each value as JSON.
  const isSame =
    typed === value || typed.includes(`"text":${JSON.stringify(value)}`) || parseDuration(typed) === Number(value);
  const isPart = new RegExp(`(?<![a-z\\d])${value.replace(/\W/g, '\\$&')}(?![a-z\\d])`, 'i').test(typed);
  // The value weighs more than the name, which only decides between values that are equally alike.
  return (isSame ? 4 : isPart ? 2 : 0) + (hasLikeName ? 1 : 0);
}

const madeFrom = (value: unknown): YamlNode | undefined => (value as Options | undefined)?.[MADE_FROM];

/** Lists the converted values from the whole config down to the one at the path. */
function valuesAlong(config: Options, path: Located['path']): unknown[] {
  const values: unknown[] = [config];
  for (const step of path) values.push((values.at(-1) as Options | undefined)?.[step]);
  return values;
}

/** If no single option stands out, a problem points to the start of the part that it came from. */
export function traced(problems: readonly Problem[], { text, roots, config }: Converted): Problem[] {
  const printed = everythingIn(parseYaml('', text, []));
  const blamed = new Set<YamlNode>();

  const entries = Object.values(config).flat().map(madeFrom);
  const inEntries = new Set(
    entries.flatMap((entry) => (entry ? everythingIn(entry) : [])).map(({ node }) => node.place),
  );
  // What is in no monitor, observer or exporter may be a default for all of them, as in Datadog's init_config.
  const defaults = roots.flatMap((root) => everythingIn(root)).filter(({ node }) => !inEntries.has(node.place));

  function originOf({ offset }: Place): Place {
    const wrong =
      printed.findLast(({ node }) => node.place.offset === offset) ??
      printed.find(({ keyPlace }) => keyPlace?.offset === offset);
    if (!wrong) return roots[0].place;
    const parts = valuesAlong(config, wrong.path).map(madeFrom);
    const part = parts.findLast(Boolean);
    if (part && part === parts.at(-1)) return part.place;
    const [best] = (part ? [...everythingIn(part), ...defaults] : roots.flatMap((root) => everythingIn(root)))
      .map((given) => ({ node: given.node, score: likeness(given, wrong) }))
      .filter(({ score }) => score > 0)
      // The same mistake may have been made twice.
      .sort((a, b) => b.score - a.score || Number(blamed.has(a.node)) - Number(blamed.has(b.node)));
    if (best) blamed.add(best.node);
    return (best?.node ?? part ?? roots[0]).place;
  }

  return problems.map(({ place, message }) =>
    // A place in any other text is in a file that #from named.
    place && place.file.name !== OUTPUT
      ? { place, message }
      : { place: place ? originOf(place) : roots[0].place, message: `in the converted config, ${message}` },
  );
}
