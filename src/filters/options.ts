import * as z from 'zod';
import { crossCheck, flag, list, map, section, text, textMap, word } from '../options/kinds.ts';
import { causeOf } from '../text/errors.ts';
import { compileItem } from './match.ts';
import { compileRename } from './rename.ts';

function patternProblem(compile: () => unknown): string | undefined {
  try {
    compile();
  } catch (error) {
    return `is not a valid pattern: ${causeOf(error)}. Use Go's syntax.`;
  }
}

const item = text.superRefine((given, context) => {
  const problem = patternProblem(() => compileItem(given));
  if (problem) context.addIssue(problem);
});

const filter = section({
  metricName: item.optional().describe('A literal, a glob or a /regex/. A leading ! negates.'),
  metricNames: list(item).default([]).describe('A list of literals, globs or regular expressions.'),
  dimensions: map(
    z
      .preprocess((given: string | string[]) => (typeof given === 'string' ? [given] : given), list(item))
      .meta({ type: ['array', 'string'] }),
  )
    .default({})
    .describe('Items by dimension name. All must match. A name that ends in ? may be absent.'),
  monitorType: word.optional().describe('The filter applies only if this is expvar.'),
  negated: flag.default(false).describe('Match what the filter does not.'),
}).check(
  crossCheck(['metricNames', 'dimensions'], ({ metricName, metricNames, dimensions, monitorType }, report) => {
    if (metricName === undefined && !monitorType && metricNames.length + Object.keys(dimensions).length === 0) {
      report([], 'would match everything. Add metricNames or dimensions.');
    }
  }),
);

export type FilterOptions = z.output<typeof filter>;

const renames = textMap.superRefine((given, context) => {
  for (const source of Object.keys(given)) {
    const message = patternProblem(() => compileRename(source, ''));
    if (message) context.addIssue({ code: 'custom', path: [source], message });
  }
});

export const monitorFilters = {
  extraMetrics: list(item).optional().describe('Enhanced metrics to add, by name.'),
  datapointsToExclude: list(filter).optional().describe('Drops samples, before any renaming.'),
  metricNameTransformations: renames.optional().describe('Maps a regex of the whole name to a replacement with $1.'),
  dimensionTransformations: textMap.optional().describe('Renames dimensions. An empty new name removes one.'),
};

export const globalFilters = {
  metricsToExclude: list(filter).optional().describe('Drops samples of any monitor, after renaming.'),
  metricsToInclude: list(filter).optional().describe('Keeps samples that metricsToExclude would drop.'),
};
