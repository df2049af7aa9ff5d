// The commented config that `init` prints, or the rules that it prints for a config that exists.

import { applicationName, ruleSetOf, type Tree } from '../../../monitors/expvar/index.ts';
import {
  type Clues,
  type Findings,
  fold,
  missingFrom,
  recognise,
  type Recognised,
  type Suggestion,
  survey,
  toJson,
  unfolded,
} from './survey/index.ts';
import { filtersOf } from '../../filters/apply.ts';
import type { Plan } from '../../targets/plan.ts';
import { comment, item, yaml } from '../../text/yaml-output.ts';

const MAX_LINES = 60;
const MAX_NAMED = 8;

function ruleLine({ rule, guess, evidence }: Suggestion): string {
  // In a config, `${` begins a variable.
  const description = evidence?.description?.replaceAll('${', '$ {');
  const addsUp = rule.without !== undefined || rule.dimensions.some(({ replace }) => replace);
  const fromZero = (addsUp && (rule.type === 'cumulative' || rule.type === 'histogram')) || undefined;
  const line = yaml(
    { ...rule, fromZero, description, dimensions: rule.dimensions.length > 0 ? rule.dimensions : undefined },
    0,
  ).trimEnd();
  const remark = evidence ? `${evidence.file}:${evidence.line}` : guess && `a guess: ${guess}`;
  return item(line + (remark ? ` ${comment(remark)}` : '\n'));
}

function leftOutText(leftOut: Findings['leftOut']): string {
  const named = leftOut.slice(0, MAX_NAMED).map(({ path, why }) => `${path.slice(0, 60)} (${why})`);
  if (leftOut.length > MAX_NAMED) named.push(`${leftOut.length - MAX_NAMED} more`);
  return named.length > 0 ? comment(`Left out: ${named.join(', ')}`) : '';
}

function sourceText({ typed: { all, fromSource } }: Findings, hasPreset: boolean): string {
  if (hasPreset && all === 0) return 'The preset gives the types, and the source adds nothing.';
  const rest = fromSource < all ? ' The other types are guesses.' : '';
  return `The source gave the types of ${fromSource} of ${all} numbers${hasPreset ? ' beside those of the preset' : ''}.${rest}`;
}

function addressText(address: object | undefined): string {
  if (address) return yaml(address);
  return `type: expvar\nhost: localhost ${comment('a saved payload has no address: correct these')}port: 8080\n`;
}

/** Surveys the variables that the preset, if there is one, leaves open. */
function surveyOf(trees: readonly Tree[], known: Recognised | undefined, clues: Clues): Findings {
  const open = trees.map((tree) =>
    Object.fromEntries(Object.entries(toJson(tree)).filter(([key]) => known?.leavesOpen(key) ?? true)),
  );
  return survey(open, { ...clues, prefix: applicationName(trees.at(-1) as Tree) ?? 'service', hasPreset: !!known });
}

export function starterConfig(trees: readonly Tree[], address: object | undefined, clues: Clues = {}): string {
  const payloads = trees.map(toJson);
  const latest = payloads.at(-1) ?? {};
  const application = applicationName(trees.at(-1) as Tree);
  const known = recognise(payloads);
  const found = surveyOf(trees, known, clues);
  const count = payloads.length - (clues.rereads?.length ?? 0);
  const samples = count === 1 ? 'one sample' : `${count} samples`;

  function configWith(rules: readonly Suggestion[]): string {
    const monitor = [
      addressText(address),
      'memstats' in latest
        ? comment("Go's memory statistics need no rules. gcPauses: true adds a histogram of pauses.")
        : '',
      known ? `presets: [${known.preset}] ${comment(`to see its rules: expvar-monitor preset ${known.preset}`)}` : '',
      rules.length > 0 ? `metrics:\n${rules.map(ruleLine).join('')}` : '',
      clues.evidenceFor ? comment(sourceText(found, known !== undefined)) : '',
      leftOutText(found.leftOut),
    ];
    return [
      comment(
        `Written from ${samples} of ${application ?? 'the service'}. Correct any guesses, then try: expvar-monitor check --probe`,
      ),
      `monitors:\n${item(monitor.join(''))}\n`,
      comment('Without exporters, metrics go over OTLP to OTEL_EXPORTER_OTLP_ENDPOINT, or else to localhost:4318.'),
      '# exporters:\n#   - {type: prometheus, port: 9464}\n',
    ].join('');
  }

  return configWith(fold(found, MAX_LINES - configWith([]).split('\n').length, !!known));
}

/** Returns a line for each rule that these plans lack. */
export function rulesToAdd(trees: readonly Tree[], plans: readonly Plan[], clues: Clues): string {
  const latest = trees.at(-1) as Tree;
  const known = recognise(trees.map(toJson));
  const usesPreset = known && plans.some(({ monitor }) => monitor.presets?.includes(known.preset));
  const found = surveyOf(trees, usesPreset ? known : undefined, clues);
  const ruleSets = plans.map((plan) => ruleSetOf(plan.monitor, filtersOf(plan)));
  const lines = missingFrom(ruleSets, unfolded(found), latest).map(ruleLine);
  return lines.join('') + (clues.evidenceFor && lines.length > 0 ? comment(sourceText(found, false)) : '');
}
