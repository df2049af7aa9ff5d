import * as z from 'zod';
import { compileReplacement } from '../../../src/filters/rename.ts';
import { choice, count, crossCheck, flag, list, map, number, section, text, word } from '../../../src/options/kinds.ts';
import { causeOf } from '../../../src/text/errors.ts';

const replacements = map(text.default('')).superRefine((given, context) => {
  for (const pattern of Object.keys(given)) {
    try {
      // The rule puts the pattern in a group, which an unclosed \Q would swallow.
      for (const source of [pattern, `(?:${pattern})`]) compileReplacement(source, '');
    } catch (error) {
      const message = `is not a Go regular expression: ${causeOf(error)}. Put a backslash before a literal bracket.`;
      context.addIssue({ code: 'custom', path: [pattern], message });
    }
  }
});

const dimension = section({
  name: word.optional().describe('Name of the dimension.'),
  value: text.optional().describe('A constant.'),
  JSONPath: word.optional().describe("The key or index taken just below this prefix of the metric's path."),
  key: word.optional().describe('With JSONPath, a template that splits that key into dimensions.'),
  valuePath: word.optional().describe('The value at this path. Without a name, each value of the object there.'),
  replace: replacements
    .optional()
    .describe(
      'Maps regular expressions for the whole value to replacements, which may use $1. The first match applies.',
    ),
}).check(
  crossCheck([], ({ name, value, JSONPath, key, valuePath, replace }, report) => {
    if (replace && name === undefined) report(['replace'], 'needs the name of its dimension. Add name.');
    const sources = [value, JSONPath, valuePath].filter((source) => source !== undefined).length;
    if (sources !== 1) report([], `has ${sources} sources. Give exactly one of value, JSONPath and valuePath.`);
    else if (name === undefined && value !== undefined) report(['name'], 'is missing. Add a name for the dimension.');
    else if (key !== undefined && (JSONPath === undefined || name !== undefined)) {
      report(
        ['key'],
        'needs JSONPath and cannot be used with name, because it names the parts of the key below JSONPath. Add JSONPath, or remove name.',
      );
    }
  }),
);

const anyNumber = (what: string, example: string): z.ZodType<number, number | string> =>
  number(what, `a number such as ${example}`, () => true);

export const ruleFields = section({
  JSONPath: word.describe('Where the values are in the payload.'),
  type: choice('a metric type', ['gauge', 'cumulative', 'delta', 'histogram', 'info', 'ignore']).describe(
    'A level, a count that only rises, a count that resets when it is read, buckets, text as dimensions, or no metric at all.',
  ),
  name: word.optional().describe('Name of the metric, which may hold {dimension}. By default the keys, snake-cased.'),
  naming: choice('a way to name', ['smartAgent', 'datadog'])
    .optional()
    .describe('Make names of keys as that agent did.'),
  key: word.optional().describe("Splits the key of the path's last wildcard into dimensions: {table}.{plan}"),
  pathSeparator: text
    .regex(/^[^\\]+$/, 'cannot be empty or hold a backslash. Use a character such as "/".')
    .default('.')
    .describe('What separates the segments of the paths.'),
  expandArrays: flag
    .optional()
    .describe('With false, an array is entered only by an index, * or a pattern. By default true.'),
  parse: choice('a way to read values', ['number', 'decimal', 'duration', 'timestamp', 'length'])
    .optional()
    .describe('How to read strings, or length to count the members of an array or object.'),
  values: map(anyNumber('a number', '1')).optional().describe('Maps text to numbers: {up: 1, down: 0}'),
  scale: anyNumber('a factor', '0.001').optional().describe("Multiplies each value, or a histogram's sum and bounds."),
  buckets: choice('a kind of bucket', ['separate', 'cumulative'])
    .optional()
    .describe('Whether each bucket counts only its own range, or includes the buckets below it.'),
  counts: word
    .optional()
    .describe("The path from a histogram's object to its buckets: an object, or with bounds a list."),
  bounds: word.optional().describe("The path from a histogram's object to a list of bounds."),
  boundsAre: choice('a kind of bound', ['upper', 'lower'])
    .optional()
    .describe('Whether each bound is where its bucket ends or where it begins. By default upper.'),
  prefix: word.optional().describe("The text before the bound in each of a histogram's keys, such as le_."),
  sum: word.optional().describe("The key of a histogram's sum. By default sum."),
  sumScale: anyNumber('a factor', '0.001').optional().describe("Multiplies a histogram's sum, in place of scale."),
  unit: text.optional().describe('UCUM unit, such as By or s.'),
  description: text.optional().describe('What the metric measures.'),
  dimensions: list(dimension).default([]).describe('Dimensions to add or to name.'),
  without: list(word).optional().describe('Removes these dimensions, and adds up the series that become one.'),
  maxSeries: count
    .optional()
    .describe('The most series that the rule sends by themselves. It adds up the others in an overflow series.'),
  fromZero: flag.optional().describe('A total begins at 0 when the agent starts, and not at the sum of its parts.'),
  rest: flag.optional().describe('Take only values that no earlier rule took.'),
});

export type RuleOptions = z.output<typeof ruleFields>;

export const isCountingType = (type: RuleOptions['type']): boolean =>
  type === 'cumulative' || type === 'delta' || type === 'histogram';
