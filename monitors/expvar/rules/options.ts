import * as z from 'zod';
import { choice, crossCheck, list, number, section, text, word } from '../../../src/options/kinds.ts';
import { compilePath, type Segment, sharedLength } from './path.ts';

const dimension = section({
  name: word.optional().describe('Name of the dimension.'),
  value: text.optional().describe('A constant.'),
  JSONPath: word.optional().describe("The key or index taken just below this prefix of the metric's path."),
  valuePath: word.optional().describe('The value at this path.'),
}).check(
  crossCheck([], ({ name, value, JSONPath, valuePath }, report) => {
    const sources = [value, JSONPath, valuePath].filter((source) => source !== undefined).length;
    if (sources !== 1) report([], `has ${sources} sources. Give exactly one of value, JSONPath and valuePath.`);
    else if (name === undefined && JSONPath === undefined)
      report(['name'], 'is missing. Add a name for the dimension.');
  }),
);

export function pathProblem(path: readonly Segment[]): string | undefined {
  if (path.some(({ text }) => text === '')) return 'has an empty segment. Escape a separator that is part of a key.';
  if (path.slice(0, -1).some(({ kind }) => kind === 'all')) return 'has "**" before its end. Use "*" for one level.';
}

export const ruleOptions = section({
  JSONPath: word.describe('Where the values are in the payload.'),
  type: choice('a metric type', ['gauge', 'cumulative']).describe('A level, or a count that only rises.'),
  name: word.optional().describe('Name of the metric. By default the matched keys, snake-cased.'),
  pathSeparator: text
    .regex(/^[^\\]+$/, 'cannot be empty or hold a backslash. Use a character such as "/".')
    .default('.')
    .describe('What separates the segments of the paths.'),
  parse: choice('a kind of text', ['number', 'duration', 'timestamp']).optional().describe('How to read strings.'),
  scale: number('a factor', 'a number such as 0.001', () => true)
    .optional()
    .describe('Multiplies each value.'),
  unit: text.optional().describe('UCUM unit, such as By or s.'),
  description: text.optional().describe('What the metric measures.'),
  dimensions: list(dimension).default([]).describe('Dimensions to add or to name.'),
}).check(
  crossCheck(['JSONPath', 'pathSeparator', 'dimensions'], ({ JSONPath, pathSeparator, dimensions }, report) => {
    const path = compilePath(JSONPath, pathSeparator);
    const problem = pathProblem(path);
    if (problem) report(['JSONPath'], problem);

    for (const [index, { name, JSONPath: prefix, valuePath }] of dimensions.entries()) {
      const reportOn = (key: string, message: string): void => report(['dimensions', index, key], message);
      if (name !== undefined && dimensions.findIndex((other) => other.name === name) < index) {
        reportOn('name', `"${name}" is used twice. Rename one.`);
      }
      if (valuePath !== undefined) {
        const own = compilePath(valuePath, pathSeparator);
        const problem = own.at(-1)?.kind === 'all' ? 'must lead to one value. Remove the "**".' : pathProblem(own);
        if (problem) reportOn('valuePath', problem);
      }
      if (prefix !== undefined) {
        const own = compilePath(prefix, pathSeparator);
        if (sharedLength(own, path) < own.length || own.length === path.length) {
          reportOn('JSONPath', `"${prefix}" must be a shorter prefix of "${JSONPath}". For a value, use valuePath.`);
        }
      }
    }
  }),
);

export type RuleOptions = z.output<typeof ruleOptions>;
