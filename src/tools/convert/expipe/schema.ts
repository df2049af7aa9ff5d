// The schema of an expipe file. It keeps unknown keys, so that comments in the output can name them.
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import * as z from 'zod';
import { readText } from '../../../options/encoding.ts';
import { choice, crossCheck, list, map, text, word } from '../../../options/kinds.ts';
import type { Problem } from '../../../options/problems.ts';
import { validateTree } from '../../../options/validate.ts';
import { parseYaml } from '../../../options/yaml.ts';
import { parseDuration } from '../../../text/duration.ts';

function lowerKeys(given: unknown): unknown {
  if (typeof given !== 'object' || given === null || Array.isArray(given)) return given;
  return Object.fromEntries(Object.entries(given).map(([key, value]) => [key.toLowerCase(), value]));
}

// expipe reads its files with Viper, which ignores the case of keys, and reads words that are separated by spaces as a list.
const loose = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape, z.core.$loose>>> =>
  z.preprocess(lowerKeys, z.looseObject(shape, { error: 'is not a map. Write it as options under its name.' }));

const names = z.preprocess((given) => (typeof given === 'string' ? given.trim().split(/\s+/) : given), list(word));

const duration = word
  .transform(parseDuration)
  .refine((seconds) => seconds >= 0.01 && seconds <= 86400, 'is not a duration from 10ms to 24h. Write it like 500ms.');

const endpoint = word
  .transform((given) => given.replace(/^:/, 'localhost:').replace(/^(?!\w+:\/\/)/, 'http://'))
  .refine((url) => /^https?:/i.test(url) && URL.canParse(url), 'is not an address. Write it like localhost:1234.');

const size = z.preprocess((given) => String(given).toLowerCase(), choice('a size', ['b', 'kb', 'mb', 'gb', 'tb']));
const mappings = { memory_bytes: map(size).optional(), gc_types: names.optional() };

const needsEndpoint = crossCheck<{ type: string; endpoint?: string }>(['type'], ({ type, endpoint }, report) => {
  if (/^(expvar|elasticsearch)$/.test(type) && !endpoint) report(['endpoint'], 'is missing. Add its address.');
});

const common = { type: word, endpoint: endpoint.optional(), timeout: duration.optional() };
const reader = loose({
  ...common,
  ...mappings,
  routepath: text.optional(),
  type_name: text.optional(),
  interval: duration.optional(),
  map_file: word.optional(),
}).check(needsEndpoint);
const recorder = loose({ ...common, index_name: word.optional() }).check(needsEndpoint);

const expipe = loose({
  ...mappings,
  settings: loose({ log_level: word.optional() }).default({}),
  readers: map(reader),
  recorders: map(recorder),
  routes: map(loose({ readers: names, recorders: names })).default({}),
}).superRefine((config, context) => {
  for (const [route, ends] of Object.entries(config.routes)) {
    for (const kind of ['readers', 'recorders'] as const) {
      for (const [index, name] of ends[kind].entries()) {
        const message = `"${name}" is not one of the ${kind}. Define it, or remove it here.`;
        const defined = Object.keys(config[kind]).find((key) => key.toLowerCase() === name.toLowerCase());
        if (defined) ends[kind][index] = defined;
        else context.addIssue({ code: 'custom', path: ['routes', route, kind, index], message });
      }
    }
  }
});

const mapFile = loose(mappings);

export type Expipe = z.output<typeof expipe>;
export type Reader = z.output<typeof reader>;
export type Recorder = z.output<typeof recorder>;
export type Mappings = z.output<typeof mapFile>;

function read<Value>(schema: z.ZodType<Value>, file: string): Value {
  const problems: Problem[] = [];
  return validateTree(schema, parseYaml(file, readText(file), problems), problems);
}

export function readExpipe(file: string): Expipe {
  return read(expipe, file);
}

/** Looks beside the config, then in the working directory. */
export function readMapFile(name: string, configFile: string): Mappings | undefined {
  const file = [resolve(dirname(configFile), name), name]
    .flatMap((path) => [path, `${path}.yml`, `${path}.yaml`])
    .find((path) => existsSync(path));
  return file === undefined ? undefined : read(mapFile, file);
}
