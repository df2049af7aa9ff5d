// Checks that the options of a rule make sense together.

import { crossCheck, type Report } from '../../../src/options/kinds.ts';
import { compileTemplate } from './key-template.ts';
import { dimensionHint, mayHaveDimension } from './naming.ts';
import { isCountingType, ruleFields, type RuleOptions } from './options.ts';
import { compilePath, compilePrefix, pathProblem } from './path.ts';
import { compileRule } from './rule.ts';
import { ALL, sharedLength } from './segment.ts';
import { isStandardPath } from './standard-path.ts';

function checkPaths({ JSONPath, pathSeparator, dimensions, key, name, type }: RuleOptions, report: Report): void {
  const problem = pathProblem(JSONPath, pathSeparator);
  if (problem) report(['JSONPath'], problem);
  if (problem && isStandardPath(JSONPath)) return;
  const path = compilePath(JSONPath, pathSeparator);

  const names = new Set<string>();
  function declare(at: PropertyKey[], given: readonly string[]): void {
    for (const name of given)
      if (names.has(name)) report(at, `"${name}" is used twice. Give each dimension its own name.`);
    for (const name of given) names.add(name);
  }
  function checkTemplate(at: PropertyKey[], template: string): void {
    const { names, problem } = compileTemplate(template);
    if (problem) report(at, problem);
    else declare(at, names);
  }

  for (const [index, { name, JSONPath: prefix, key, valuePath }] of dimensions.entries()) {
    const at = (option: string): PropertyKey[] => ['dimensions', index, option];
    if (name !== undefined) declare(at('name'), [name]);
    if (key !== undefined) checkTemplate(at('key'), key);
    if (valuePath !== undefined) {
      const isAll = compilePath(valuePath, pathSeparator).at(-1) === ALL;
      const problem = isAll ? 'must lead to one value. Remove the "**".' : pathProblem(valuePath, pathSeparator);
      if (problem) report(at('valuePath'), problem);
    }
    if (prefix !== undefined) {
      const prefixPath = compilePrefix(prefix, pathSeparator);
      const problem = isStandardPath(prefix) && pathProblem(prefix, pathSeparator);
      if (problem || sharedLength(prefixPath, path) < prefixPath.length || prefixPath.length === path.length) {
        report(
          at('JSONPath'),
          problem || `"${prefix}" must be a shorter prefix of "${JSONPath}". For a value, use valuePath.`,
        );
      }
    }
  }
  if (key === undefined) return;
  checkTemplate(['key'], key);
  if (path.every(({ kind }) => kind === 'plain'))
    report(['key'], `has no key to split in "${JSONPath}". Put * or a pattern in the path.`);
  else if (path.length === 1 && name === undefined && type !== 'ignore' && path[0] !== ALL) {
    report(
      ['name'],
      'is missing, and cannot be made from the path, because key turns its only segment into dimensions. Add a name, which may include a {part} of the key.',
    );
  }
}

function checkType(options: RuleOptions, report: Report): void {
  const { type, parse, scale = 1, JSONPath, pathSeparator } = options;
  const reject = (names: (keyof RuleOptions)[], why: string): void => {
    for (const name of names) if (options[name] !== undefined) report([name], why);
  };
  const meaningless = `has no meaning with type: ${type}. Remove it`;
  if (type !== 'histogram')
    reject(
      ['buckets', 'counts', 'bounds', 'boundsAre', 'prefix', 'sum', 'sumScale'],
      `${meaningless}, or use type: histogram.`,
    );
  if (type === 'ignore') reject(['maxSeries'], `${meaningless}.`);
  if (type === 'info' || type === 'ignore') reject(['parse', 'values', 'scale'], `${meaningless}.`);
  else if (type === 'histogram') reject(['values'], `${meaningless}.`);
  else if (parse === 'length') reject(['values'], 'has no meaning with parse: length. Remove one of them.');

  if ((type === 'histogram' || parse === 'length') && compilePath(JSONPath, pathSeparator).at(-1) === ALL) {
    report(['JSONPath'], 'must end on an object or array, which "**" never does. Use "*" for each level.');
  }
  if (type !== 'histogram') return;
  if (options.buckets === undefined) {
    report(
      ['buckets'],
      'is missing. Use "separate" if each bucket counts only its own range, or "cumulative" if it includes the lower buckets.',
    );
  }
  for (const name of ['counts', 'bounds'] as const) {
    const problem = options[name] !== undefined && pathProblem(options[name], pathSeparator);
    if (problem) report([name], problem);
  }
  if (options.bounds !== undefined) {
    if (options.counts === undefined)
      report(['counts'], 'is missing. With bounds, give the path to the list of counts.');
    reject(
      ['prefix'],
      'applies only when the bounds are in keys, so it has no meaning with the bounds option. Remove one of them.',
    );
  }
  if (parse === 'timestamp' || parse === 'length')
    reject(['parse'], 'cannot read a histogram. Use "number" or "duration".');
  if (scale <= 0) reject(['scale'], 'would put the buckets out of order. Use a number above 0.');
}

function checkWithout(options: RuleOptions, report: Report): void {
  if (!options.without || pathProblem(options.JSONPath, options.pathSeparator)) return;
  const rule = compileRule(options);
  for (const [index, name] of options.without.entries()) {
    if (!mayHaveDimension(rule, name))
      report(['without', index], `"${name}" is not a dimension of this rule. ${dimensionHint(rule, name)}`);
  }
}

function checkFromZero({ fromZero, without, dimensions, maxSeries, type }: RuleOptions, report: Report): void {
  if (!fromZero) return;
  if (!isCountingType(type)) report(['fromZero'], `has no meaning with type: ${type}. Remove it.`);
  else if (!without?.length && !maxSeries && !dimensions.some(({ replace }) => replace))
    report(['fromZero'], 'applies only to a total. Add without, or remove fromZero.');
}

export const ruleOptions = ruleFields.check(
  crossCheck(['JSONPath', 'pathSeparator', 'dimensions', 'key'], checkPaths),
  crossCheck(['JSONPath', 'pathSeparator', 'type'], checkType),
  crossCheck(['JSONPath', 'pathSeparator', 'dimensions', 'key', 'without', 'values'], checkWithout),
  crossCheck(['type', 'without', 'dimensions', 'fromZero'], checkFromZero),
);
