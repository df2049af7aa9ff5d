// Presets are named lists of rules. Each shipped preset is a YAML file in this folder.

import { memoText } from '../../../src/collections/memo.ts';
import { list } from '../../../src/options/kinds.ts';
import { validateTree } from '../../../src/options/validate.ts';
import { parseYaml } from '../../../src/options/yaml.ts';
import { shippedText } from '../../../src/runtime/shipped.ts';
import { ruleOptions } from '../rules/checks.ts';
import type { RuleOptions } from '../rules/options.ts';
import { compileRule, type Rule } from '../rules/rule.ts';

export const PRESETS = ['influxdb', 'kapacitor', 'go-metrics', 'vitess', 'tailscale'] as const;

export type ShippedPreset = (typeof PRESETS)[number];

/** A preset that has been read from a file of the user's. */
export interface FilePreset {
  readonly name: string;
  readonly rules: readonly RuleOptions[];
}

export const isShipped = (name: string): name is ShippedPreset => PRESETS.some((shipped) => shipped === name);

export function presetText(name: ShippedPreset): string {
  return shippedText(`#presets/${name}`);
}

const shippedRules = memoText((name): Rule[] => {
  const root = parseYaml(name, presetText(name as ShippedPreset), []);
  return validateTree(list(ruleOptions), root).map((rule) => compileRule(rule, name, true));
});

function rulesOf(preset: string | FilePreset): Rule[] {
  if (typeof preset === 'object') return preset.rules.map((rule) => compileRule(rule, preset.name));
  return isShipped(preset) ? shippedRules(preset) : [];
}

/** Catch-alls come last, so that one preset's catch-all does not take values that a later preset has rules for. */
export function presetRules(presets: readonly (string | FilePreset)[]): Rule[] {
  const rules = [...new Set(presets)].flatMap(rulesOf);
  const isCatchAll = ({ options }: Rule): number => Number(options.rest === true);
  return rules.sort((a, b) => isCatchAll(a) - isCatchAll(b));
}
