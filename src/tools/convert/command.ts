import { parseConfig } from '../../config/load.ts';
import { INIT_ADVICE, ORIGINS, otherToolAdvice } from '../../config/origin.ts';
import { readText } from '../../options/encoding.ts';
import { type Problem, ConfigError, problemLines } from '../../options/problems.ts';
import { system } from '../../runtime/process.ts';
import { item, yaml, comment } from '../../text/yaml-output.ts';
import { convertCollector } from './collector/convert.ts';
import { convertDatadog } from './datadog/index.ts';
import { convertExpipe } from './expipe.ts';
import { convertNetdata } from './netdata/convert.ts';
import { type Options, Section } from './section.ts';
import { type FoundConfig, sourcesOf } from './sources.ts';
import { type Converted, OUTPUT, traced } from './trace.ts';

/** Fails if the file holds nothing to convert. */
function sourcesIn(file: string): [FoundConfig, ...FoundConfig[]] {
  const text = readText(file);
  let [sources, failure]: [FoundConfig[], unknown] = [[], undefined];
  try {
    sources = sourcesOf(file, text);
  } catch (error) {
    failure = error;
  }
  const [first, ...others] = sources;
  if (first) return [first, ...others];
  const isTemplate = failure && /\{\{-? *[.a-z]/.test(text);
  const advice = isTemplate ? 'is a Helm template. Convert what helm template prints for it.' : otherToolAdvice(text);
  if (failure && !advice) throw failure as Error;
  const nothing = `holds no config for expvar of a Collector, Datadog's go_expvar check or expipe, and is not netdata's go_expvar.conf. ${INIT_ADVICE}`;
  throw new ConfigError([{ message: `${file}: ${advice ?? nothing}` }]);
}

/** Writes one line for each option, and one for each rule of a monitor. */
function configText(config: Options): string {
  const entryText = ({ metrics, ...rest }: Options): string => item(yaml(rest) + (metrics ? yaml({ metrics }, 2) : ''));
  return Object.entries(config)
    .filter(([, value]) => value)
    .map(([name, value]) =>
      Array.isArray(value) ? `\n${name}:\n${(value as Options[]).map(entryText).join('')}` : yaml({ [name]: value }),
    )
    .join('');
}

/** Converts Datadog's checks, or the config of one other agent. */
function configOf(sources: readonly FoundConfig[], notes: Problem[]): Options {
  const taken = sources.map((one) => ({ ...one, root: new Section(one.root, notes) }));
  const checks = taken.filter((one) => one.origin === 'datadog');
  const convertOne = taken[0]?.origin === 'expipe' ? convertExpipe : convertCollector;
  const config = checks.length > 0 ? convertDatadog(checks) : convertOne(taken[0]?.root as Section, notes);
  for (const { root } of taken) root.noteLeftovers();
  return config;
}

function convertFile(file: string, notes: Problem[]): Converted {
  const all = sourcesIn(file);
  const [source] = all;
  if (source.origin === 'smartAgent') {
    const message = "this is a Smart Agent's config, which needs no converting. Run it as a file of its own.";
    throw new ConfigError([{ place: source.root.place, message }]);
  }
  // Datadog's checks are independent of each other, so they can share one config.
  const isTaken = (one: FoundConfig): boolean =>
    one === source || (one.origin === 'datadog' && source.origin === 'datadog');
  for (const { root } of all.filter((one) => !isTaken(one)))
    notes.push({
      place: root.place,
      message: 'this is a second config, and is left out. Convert it in a file of its own.',
    });
  const config =
    source.origin === 'netdata' ? convertNetdata(source.root, notes) : configOf(all.filter(isTaken), notes);
  const head = [
    `Converted from ${ORIGINS[source.origin]}. Try it with: expvar-monitor check --probe`,
    ...problemLines(notes),
  ];
  const others = all
    .slice(1)
    .filter(isTaken)
    .map(({ root }) => root);
  return { text: head.map(comment).join('') + configText(config), roots: [source.root, ...others], config };
}

// These problems depend on the machine that will run the config, which may not be this machine.
const ELSEWHERE = /needs the environment variable|cannot be read: /;

export async function convert(file: string): Promise<number> {
  const notes: Problem[] = [];
  let converted: Converted;
  try {
    converted = convertFile(file, notes);
  } catch (error) {
    // The notes may explain why there is nothing to convert.
    throw error instanceof ConfigError ? new ConfigError([...notes, ...error.problems]) : error;
  }
  await system.stdout(converted.text);
  for (const line of problemLines(notes)) system.stderr(`${line}\n`);
  try {
    parseConfig(OUTPUT, converted.text);
  } catch (error) {
    // The other agent accepted something that this agent refuses. The config is already printed, so the user can correct it.
    const problems = (error as ConfigError).problems.filter(({ message }) => !ELSEWHERE.test(message));
    if (problems.length > 0) throw new ConfigError(traced(problems, converted));
  }
  return 0;
}
