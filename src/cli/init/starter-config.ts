// The commented config that `init` prints.
import { applicationName, type JsonObject } from '../../../monitors/expvar/index.ts';
import { type Suggestion, type Survey, survey } from '../../../monitors/expvar/survey/index.ts';
import type { Address } from '../address.ts';
import { comment, indent, item, yaml } from '../yaml-output.ts';

/** One line a rule. Dimensions that several rules share are written once, under an anchor. */
function rulesText(suggestions: readonly Suggestion[]): string {
  const uses = new Map<object, number>();
  for (const { rule } of suggestions) uses.set(rule.dimensions, (uses.get(rule.dimensions) ?? 0) + 1);
  const anchors = new Map<object, string>();

  function ruleText({ rule: { dimensions, ...rule }, guess }: Suggestion): string {
    const remark = guess ? ` ${comment(`a guess: ${guess}`)}` : '\n';
    const line = (value: object): string => yaml(value, 0).trimEnd();
    if (dimensions.length === 0) return item(line(rule) + remark);
    if (anchors.has(dimensions))
      return item(line(rule).replace(/\}$/, `, dimensions: *${anchors.get(dimensions)}}`) + remark);
    if (uses.get(dimensions) === 1 && dimensions.length === 1) return item(line({ ...rule, dimensions }) + remark);
    if (uses.get(dimensions) !== 1) anchors.set(dimensions, `d${anchors.size + 1}`);
    const anchor = anchors.has(dimensions) ? ` &${anchors.get(dimensions)}` : '';
    const fields = yaml(rule).replace(/^(type: .*)\n/m, (_, type: string) => type + remark);
    return item(`${fields}dimensions:${anchor}\n${indent(yaml(dimensions))}`);
  }

  const groups = new Map<string | undefined, string>([[undefined, '']]);
  for (const one of suggestions) groups.set(one.about, (groups.get(one.about) ?? '') + ruleText(one));
  const texts = Array.from(groups, ([about, text]) => (about === undefined ? text : indent(comment(about)) + text));
  return texts.filter(Boolean).join('\n');
}

const MAX_NAMED = 20;

function leftOutText(leftOut: Survey['leftOut']): string {
  const lines = leftOut.slice(0, MAX_NAMED).map(({ path, why }) => comment(`Left out: ${path.slice(0, 200)} (${why})`));
  if (leftOut.length > MAX_NAMED) lines.push(comment(`Left out: ${leftOut.length - MAX_NAMED} more`));
  return lines.join('');
}

function addressText(address: Address | undefined): string {
  if (!address)
    return `type: expvar\nhost: localhost ${comment('a saved payload has no address: correct these')}port: 8080\n`;
  return yaml({
    ...address,
    password: address.password ? { '#from': 'env:EXPVAR_PASSWORD', optional: true } : undefined,
  });
}

export function starterConfig(payloads: readonly JsonObject[], address: Address | undefined): string {
  const latest = payloads.at(-1) ?? {};
  const application = applicationName(latest);
  const { suggestions, leftOut, redundant } = survey(
    payloads,
    application?.replace(/^influxd$/, 'influxdb') ?? 'service',
  );
  const samples = payloads.length === 1 ? 'one sample' : `${payloads.length} samples`;
  const removals = Object.fromEntries([...redundant].map((name) => [name, '']));
  const monitor = [
    addressText(address),
    'memstats' in latest
      ? comment("Go's memory statistics need no rules. gcPauses: true adds a histogram of pauses.")
      : '',
    redundant.size > 0
      ? comment('Names and tags tell these series apart, so the keys and positions that hold them are left out.')
      : '',
    redundant.size > 0 ? yaml({ dimensionTransformations: removals }) : '',
    suggestions.length > 0 ? `metrics:\n${rulesText(suggestions)}` : comment('It publishes no numbers of its own.'),
    leftOut.length > 0 ? `\n${leftOutText(leftOut)}` : '',
  ];
  return [
    comment(
      `Written from ${samples} of ${application ?? 'the service'}. Whatever does not look like a counter is a gauge.`,
    ),
    comment('Correct the guesses, then try them with: expvar-monitor check --probe'),
    `monitors:\n${item(monitor.join(''))}\n`,
    comment('Without exporters, metrics go over OTLP to OTEL_EXPORTER_OTLP_ENDPOINT, or else to localhost:4318.'),
    '# exporters:\n#   - {type: prometheus, port: 9464}\n',
  ].join('');
}
