// The JSON Schema for editors: the config's own schema, widened to accept variables, #from, merges and skipped keys.
import * as z from 'zod';
import { OBSERVER_TYPES } from '../discovery/options.ts';
import { configSchema } from './schema.ts';
import { SKIPPED_AT_TOP_LEVEL, SKIPPED_IN_MONITORS } from './skip.ts';

type Schema = z.core.JSONSchema.BaseSchema;

const ELSEWHERE: Schema[] = [
  { type: 'null' },
  { type: 'string', pattern: '\\$\\{' },
  { type: 'object', required: ['#from'] },
];

/** The other ways to write a value of each kind. */
const SPELLINGS: Record<string, Schema> = {
  any: { anyOf: ELSEWHERE },
  string: { anyOf: [{ type: 'number' }, { type: 'boolean' }, ...ELSEWHERE] },
  number: { anyOf: [{ type: 'string', pattern: '^\\s*[+-]?[\\d.][\\d._eE+-]*\\s*$' }, ...ELSEWHERE] },
  duration: {
    anyOf: [
      { type: 'string', pattern: '^(\\d*\\.?\\d+([nu\u00b5\u03bcm]?s|[mhd]))+$' },
      { $ref: '#/definitions/number' },
    ],
  },
  boolean: {
    anyOf: [
      { type: 'string', pattern: '^([Tt]rue|TRUE|[Ff]alse|FALSE|[Yy](es|ES)?|[Nn][oO]?|[Oo](n|N|ff|FF))$' },
      ...ELSEWHERE,
    ],
  },
};

const isSchema = (value: unknown): value is Schema => typeof value === 'object' && value !== null;

function widened({ description, default: usual, ...own }: Schema, name = ''): Schema {
  const type = name.endsWith('Seconds') ? 'duration' : String(own.type);
  const kind = !own.enum && !own.const && type in SPELLINGS ? type : 'any';
  return { description, default: usual, anyOf: [withWidenedParts(own), { $ref: `#/definitions/${kind}` }] };
}

function withWidenedParts(schema: Schema): Schema {
  const { properties, items, additionalProperties, oneOf, required, ...rest } = schema;
  const parts = Object.entries(properties ?? {}).map(([name, part]) => [
    name,
    isSchema(part) ? widened(part, name) : part,
  ]);
  return {
    ...rest,
    // A merge can supply what seems to be missing.
    ...(required && { if: { required: ['<<'] }, else: { required } }),
    ...(properties && {
      properties: Object.fromEntries(parts) as Schema['properties'],
      patternProperties: { '^(<<$|_)': {} },
    }),
    ...(oneOf && { anyOf: oneOf.map(withWidenedParts) }),
    items: isSchema(items) ? widened(items) : items,
    additionalProperties: isSchema(additionalProperties) ? widened(additionalProperties) : additionalProperties,
  };
}

function allowSkipped(section: Schema, names: readonly string[]): void {
  for (const name of names) (section.properties ??= {})[name] = { description: 'Of the Smart Agent. It is skipped.' };
}

/** Entries of other types are skipped, so they may hold anything. */
function allowForeign(list: Schema, types: readonly string[]): void {
  const foreign: Schema = { type: 'object', required: ['type'], properties: { type: { not: { enum: [...types] } } } };
  list.items = { if: foreign, else: list.items as Schema };
}

export function editorSchema(): Schema {
  const strict = z.toJSONSchema(configSchema, { io: 'input', target: 'draft-07' });
  allowSkipped(strict, SKIPPED_AT_TOP_LEVEL);
  allowSkipped((strict.properties?.monitors as Schema).items as Schema, SKIPPED_IN_MONITORS);
  const schema = withWidenedParts(strict);
  const listAt = (key: string): Schema => (schema.properties?.[key] as Schema).anyOf?.[0] ?? {};
  allowForeign(listAt('monitors'), ['expvar']);
  allowForeign(listAt('observers'), OBSERVER_TYPES);
  return { title: 'expvar-monitor config', ...schema, definitions: SPELLINGS };
}
