// Parses a config that is embedded as text in another file, so that notes give the line numbers of the outer file.
import { ConfigError, type Place, positionOf, type Problem } from '../../options/problems.ts';
import { type YamlEntry, type YamlNode, parseYaml, textOf } from '../../options/yaml.ts';

const LITERAL_BLOCK = /^[^\n]*: +\|[-+\d]*[ \t]*(?:#[^\n]*)?\n+( *)/;

function movedTo(place: Place, node: YamlNode): YamlNode {
  if (node.kind === 'list') return { ...node, place, items: node.items.map((item) => movedTo(place, item)) };
  if (node.kind !== 'map') return { ...node, place };
  const entries = [...node.entries].map(([key, entry]): [string, YamlEntry] => [
    key,
    { ...entry, keyPlace: place, node: movedTo(place, entry.node), repeatedAt: entry.repeatedAt && place },
  ]);
  return { ...node, place, entries: new Map(entries) };
}

/** Only a literal block keeps its line numbers. For any other text, notes point to its key. */
export function parseEmbedded({ keyPlace, node }: YamlEntry): YamlNode {
  const { file, offset } = keyPlace;
  const indentation = LITERAL_BLOCK.exec(file.text.slice(offset, offset + 1000))?.[1];
  const { line } = positionOf(keyPlace);
  const text = (textOf(node) ?? '').replace(/^(?=.)(?!---)/gm, indentation ?? '');
  const problems: Problem[] = [];
  const root = parseYaml(file.name, '\n'.repeat(indentation === undefined ? line - 1 : line) + text, problems);
  if (problems.length > 0) throw new ConfigError(problems);
  return indentation === undefined ? movedTo(keyPlace, root) : root;
}
