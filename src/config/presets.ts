// Reads the preset files. A file that is broken or missing never stops the agent, because other teams depend on it.
import { parse, resolve } from 'node:path';
import { adviceOn, type FilePreset, isShipped, PRESETS, ruleOptions } from '../../monitors/expvar/index.ts';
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
  readonly errors: readonly PresetProblem[];
  readonly warnings: readonly PresetProblem[];
}

/** Without preset files, an unknown name is a mistake in the config itself. */
export const presetsCheck = crossCheck<{ presetFiles?: unknown; monitors?: unknown }>([], (config, report) => {
  const itemsOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
  for (const [index, monitor] of config.presetFiles ? [] : itemsOf(config.monitors).entries()) {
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
  for (const pattern of config.presetFiles ?? []) {
    onRead?.(pattern);
    for (const file of isGlob(pattern) ? filesMatching(pattern) : [pattern]) {
      const { name } = parse(file);
      const other = files.get(name) ?? file;
      if (isShipped(name)) fail(name, `${file}: has the name of a shipped preset, so it is not used. Rename the file.`);
      else if (resolve(other) === resolve(file)) files.set(name, file);
      else fail(name, `${file}: has the same name as ${other}, so it is not used. Rename one of them.`);
    }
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
    if (isShipped(name) || byName.has(name)) continue;
    const fix = didYouMean(name, [...PRESETS, ...byName.keys()], `Add the file ${name}.yml, or remove the name.`);
    fail(name, `presets: no file of presetFiles gives the preset "${name}". ${fix}`);
  }
  return { byName, errors, warnings };
}
