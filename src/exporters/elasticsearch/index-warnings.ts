// Finds the reasons why an index that was created from someone else's template may not store values exactly.
import * as z from 'zod';

export interface Mapping {
  readonly type?: string;
  readonly properties?: Record<string, Mapping>;
}

const DEFAULT_FIELD_LIMIT = 1000;
const NEARLY_FULL = 0.9;

const limits = z.record(
  z.string(),
  z.object({
    settings: z.object({
      index: z.object({ mapping: z.object({ total_fields: z.object({ limit: z.coerce.number() }) }) }),
    }),
  }),
);

const countFields = ({ properties = {} }: Mapping): number =>
  Object.values(properties).reduce((count, field) => count + 1 + countFields(field), 0);

export function indexWarnings(template: string, isStream: boolean, mappings: Mapping, settings: unknown): string[] {
  const fix = `Put the component template expvar-monitor first in the composed_of list of the template ${template}`;
  const problems: string[] = [];
  if (isStream) {
    const risk = 'After a rollover, that template may store values as 32-bit floats';
    problems.push(`is created from the template ${template}. ${risk}. ${fix}, or use an index that it does not cover`);
  }
  const inexact = Object.entries(mappings.properties?.metrics?.properties ?? {}).filter(
    ([, { type }]) => type !== 'double',
  );
  if (inexact[0]) {
    const [name, { type }] = inexact[0];
    const what = `cannot keep values exact: some fields are not doubles, such as metrics.${name.slice(0, 80)}, which is a ${type}`;
    problems.push(`${what}. ${fix}, and then roll over or use a new index`);
  }
  const [, latest] =
    Object.entries(limits.safeParse(settings).data ?? {})
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .at(-1) ?? [];
  const limit = latest?.settings.index.mapping.total_fields.limit ?? DEFAULT_FIELD_LIMIT;
  if (countFields(mappings) >= NEARLY_FULL * limit) {
    const risk = 'Further metrics are refused, or are stored but cannot be searched';
    problems.push(`is at or near its limit of ${limit} fields. ${risk}. Raise index.mapping.total_fields.limit`);
  }
  return problems;
}
