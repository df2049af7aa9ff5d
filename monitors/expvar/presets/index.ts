// The shipped lists of rules. Each is a YAML file in this folder.

import { memoText } from '../../../src/memo.ts';
import { list } from '../../../src/options/kinds.ts';
import { validateTree } from '../../../src/options/validate.ts';
import { parseYaml } from '../../../src/options/yaml.ts';
import { shippedText } from '../../../src/shipped.ts';
import { ruleOptions } from '../rules/checks.ts';
import { compileRule, type Rule } from '../rules/rule.ts';

export const PRESETS = ['influxdb', 'kapacitor', 'go-metrics', 'vitess', 'tailscale'] as const;

export type Preset = (typeof PRESETS)[number];

export function presetText(name: Preset): string {
  return shippedText(`#presets/${name}`);
}

const rulesOf = memoText((name): Rule[] =>
  validateTree(list(ruleOptions), parseYaml(name, presetText(name as Preset), [])).map((rule) =>
    compileRule(rule, name),
  ),
);

/** Catch-alls come last, so that one preset's catch-all does not take values that a later preset has rules for. */
export function presetRules(names: readonly Preset[]): Rule[] {
  return [...new Set(names)].flatMap(rulesOf).sort((a, b) => Number(!!a.options.rest) - Number(!!b.options.rest));
}
