// Finds rules that are valid, but are unlikely to do what their author meant.

import { dimensionHint, mayHaveDimension, PLACEHOLDER } from './naming.ts';
import type { RuleOptions } from './options.ts';
import { compileRule } from './rule.ts';
import { isStandardPath } from './standard-path.ts';

export interface Advice {
  /** The path to the option, relative to the rule. */
  readonly path: PropertyKey[];
  readonly message: string;
}

const BRACKETS = /[^\\^|(.]\[(\*|\d+|'[^']*'|"[^"]*"|\?.*|\d*:\d*)\]/;

export function adviceOn(options: RuleOptions): Advice[] {
  const paths: [PropertyKey[], string | undefined][] = [
    [['JSONPath'], options.JSONPath],
    ...options.dimensions.map(({ valuePath }, index): [PropertyKey[], string | undefined] => [
      ['dimensions', index, 'valuePath'],
      valuePath,
    ]),
  ];
  const brackets = paths
    .filter(([, text = '']) => !isStandardPath(text) && BRACKETS.test(text))
    .map(([path, text]) => ({
      path,
      message: `reads the brackets in "${text}" as a pattern. For JSONPath, write "$.${text}".`,
    }));

  const placeholders = Array.from(options.name?.matchAll(PLACEHOLDER) ?? [], ([, name = '']) => name);
  if (placeholders.length === 0) return brackets;
  const rule = compileRule(options);
  const literal = placeholders
    .filter((name) => !mayHaveDimension(rule, name))
    .map((name) => ({
      path: ['name'],
      message: `keeps {${name}} as literal text, because the rule has no such dimension. ${dimensionHint(rule, name)}`,
    }));
  return [...brackets, ...literal];
}
