import { parseConfig } from '../../config/load.ts';
import { type Origin, originOf, ORIGINS } from '../../config/origin.ts';
import { markVariables } from '../../config/variables.ts';
import { readText } from '../../options/encoding.ts';
import { positionOf, type Problem, ConfigError, problemLines } from '../../options/problems.ts';
import { type Node, child, parseYaml, parseDocuments, textOf } from '../../options/yaml.ts';
import { system } from '../../process.ts';
import { item, yaml, comment } from '../yaml-output.ts';
import { convertCollector } from './collector/convert.ts';
import { convertDatadog } from './datadog/index.ts';
import { convertExpipe } from './expipe/convert.ts';
import { type Options, Section } from './section.ts';

interface Source {
  readonly origin: Origin;
  readonly root: Node;
  /** It is an entry of a ConfigMap. */
  readonly key?: string;
}

/** The entries that mention expvar and are of a known kind. Their lines are numbered as in the whole file. */
function sourcesIn(configMap: Node): Source[] {
  const data = child(configMap, 'data');
  return [...(data?.kind === 'map' ? data.entries : [])].flatMap(([key, { keyPlace, node }]) => {
    const text = textOf(node) ?? '';
    if (!/^\W*(receivers|instances)\W/m.test(text) || !text.includes('expvar')) return [];
    const root = parseYaml(keyPlace.file.name, '\n'.repeat(positionOf(keyPlace).line) + text, []);
    const origin = originOf(root);
    return origin === 'collector' || origin === 'datadog' ? { origin, root, key } : [];
  });
}

function sourcesOf(file: string): Source[] {
  const problems: Problem[] = [];
  const documents = parseDocuments(file, readText(file), problems, markVariables);
  if (problems.length > 0) throw new ConfigError(problems);
  return documents.flatMap((root) => {
    const origin = originOf(root);
    return origin === 'configMap' ? sourcesIn(root) : origin ? { origin, root } : [];
  });
}

/** A line for each option, and for each of a monitor's rules. */
function configText(config: Options): string {
  const entryText = ({ metrics, ...rest }: Options): string => item(yaml(rest) + (metrics ? yaml({ metrics }, 2) : ''));
  return Object.entries(config)
    .map(([name, list]) => (Array.isArray(list) ? `\n${name}:\n${(list as Options[]).map(entryText).join('')}` : ''))
    .join('');
}

function textFor(file: string, notes: Problem[]): string {
  const [source, ...others] = sourcesOf(file);
  if (!source) {
    const kinds = "a Collector's config, Datadog's go_expvar, a ConfigMap that holds either, or expipe's";
    throw new ConfigError([
      { message: `${file}: is none of ${kinds}. A Smart Agent's file needs no converting: run it.` },
    ]);
  }
  if (source.origin === 'expipe') return convertExpipe(file);
  for (const { root, key = 'this' } of others)
    notes.push({
      place: root.place,
      message: `${key} is a second config, and is left out. Convert it in a file of its own.`,
    });
  const root = new Section(source.root, notes);
  const config = source.origin === 'datadog' ? convertDatadog(root, source.key !== undefined) : convertCollector(root);
  root.noteLeftovers();
  const head = [
    `Converted from ${ORIGINS[source.origin]}. Try it with: expvar-monitor check --probe`,
    ...problemLines(notes),
  ];
  return head.map(comment).join('') + configText(config);
}

// These depend on the machine that will run the config, which need not be this one.
const ELSEWHERE = /needs the environment variable|cannot be read: /;

export async function convert(file: string): Promise<number> {
  const notes: Problem[] = [];
  let text: string;
  try {
    text = textFor(file, notes);
  } catch (error) {
    // What was left out may be why nothing is left.
    throw error instanceof ConfigError ? new ConfigError([...notes, ...error.problems]) : error;
  }
  await system.stdout(text);
  for (const line of problemLines(notes)) system.stderr(`${line}\n`);
  try {
    parseConfig('(output)', text);
  } catch (error) {
    // The other agent accepted something that this one does not. The text is out by now, to be corrected.
    const problems = (error as ConfigError).problems.filter(({ message }) => !ELSEWHERE.test(message));
    if (problems.length > 0) throw new ConfigError(problems);
  }
  return 0;
}
