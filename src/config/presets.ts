// Reads the preset files. A file that is broken or missing never stops the agent, because other teams depend on it.
import { parse, resolve } from 'node:path';
import { adviceOn, type FilePreset, isShipped, PRESETS, ruleOptions } from '../../monitors/expvar/index.ts';
import { groupBy } from '../collections/group-by.ts';
import { readText } from '../options/encoding.ts';
import { filesMatching, isGlob } from '../options/glob.ts';
import { crossCheck, list, oneOf } from '../options/kinds.ts';
import { type Problem, problemLines } from '../options/problems.ts';
import { problemAt, validateTree } from '../options/validate.ts';
import { parseYaml } from '../options/yaml.ts';
import { causeOf } from '../text/errors.ts';
import { didYouMean } from '../text/nearest.ts';

interface PresetUsers {
  readonly presetFiles?: readonly string[];
  /** The files that `--preset` names. Each is a preset under its path. */
  readonly presetArguments?: readonly string[];
  readonly monitors: readonly { readonly presets?: readonly string[] }[];
}

/** What is wrong with one preset. Each line names its file. */
export interface PresetProblem {
  readonly name: string;
  readonly lines: readonly string[];
}

export interface Presets {
  readonly byName: ReadonlyMap<string, FilePreset>;
  /** The file of each preset, by its name. */
  readonly files: ReadonlyMap<string, string>;
  readonly errors: readonly PresetProblem[];
  readonly warnings: readonly PresetProblem[];
}

/** Without preset files, an unknown name is a mistake in the config itself. */
export const presetsCheck = crossCheck<{ presetFiles?: unknown; monitors?: unknown }>([], (config, report) => {
  const itemsOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
  if (config.presetFiles) return;
  for (const [index, monitor] of itemsOf(config.monitors).entries()) {
    for (const [position, name] of itemsOf((Object(monitor) as { presets?: unknown }).presets).entries()) {
      if (typeof name !== 'string' || isShipped(name)) continue;
      const fix = `Use ${oneOf(PRESETS)}, or add its file to presetFiles.`;
      report(['monitors', index, 'presets', position], `"${name}" is not a preset. ${fix}`);
    }
  }
});

const presetRules = list(ruleOptions).min(1, 'has no rules. Add one, or delete the file.');

function readPreset(name: string, file: string): { preset: FilePreset; advice: string[] } {
  const problems: Problem[] = [];
  const root = parseYaml(file, readText(file), problems);
  const rules = validateTree(presetRules, root, problems, 'the preset');
  const advice = rules.flatMap((rule, index) =>
    adviceOn(rule).map(({ path, message }) => problemAt(root, { path: [index, ...path], message })),
  );
  return { preset: { name, rules }, advice: problemLines(advice) };
}

/** A broken file keeps the rules that it has in `previous`. `onRead` is called with each path that is worth watching. */
export function loadPresets(config: PresetUsers, previous?: Presets, onRead?: (path: string) => void): Presets {
  const [byName, errors, warnings] = [new Map<string, FilePreset>(), [] as PresetProblem[], [] as PresetProblem[]];
  const fail = (name: string, message: string): void => void errors.push({ name, lines: message.split('\n') });
  const files = new Map(config.presetArguments?.map((file) => [file, file]));
  const found = (config.presetFiles ?? []).flatMap((pattern) => {
    onRead?.(pattern);
    return isGlob(pattern) ? filesMatching(pattern) : pattern;
  });
  for (const namesakes of groupBy([...new Set(found.map((file) => resolve(file)))], (file) => parse(file).name)) {
    const [first = '', second] = namesakes;
    const { name } = parse(first);
    // A new file must not take over the name of another team's preset.
    const file = second === undefined ? first : namesakes.find((one) => one === previous?.files.get(name));
    if (isShipped(name)) fail(name, `${first}: has the name of a shipped preset, so it is not used. Rename the file.`);
    else if (file) files.set(name, file);
    if (second === undefined) continue;
    const outcome = file ? `only ${file} is used` : 'none is used';
    fail(name, `${namesakes.join(' and ')} have the same name, so ${outcome}. Rename the newer file.`);
  }
  for (const [name, file] of files) {
    onRead?.(file);
    try {
      const { preset, advice } = readPreset(name, file);
      byName.set(name, preset);
      if (advice.length > 0) warnings.push({ name, lines: advice });
    } catch (error) {
      fail(name, causeOf(error));
      byName.set(name, previous?.byName.get(name) ?? { name, rules: [] });
    }
  }
  for (const name of new Set(config.monitors.flatMap(({ presets = [] }) => presets))) {
    if (isShipped(name) || byName.has(name) || errors.some((error) => error.name === name)) continue;
    const fix = didYouMean(name, [...PRESETS, ...byName.keys()], `Add the file ${name}.yml, or remove the name.`);
    fail(name, `presets: no file of presetFiles gives the preset "${name}". ${fix}`);
  }
  return { byName, files, errors, warnings };
}
