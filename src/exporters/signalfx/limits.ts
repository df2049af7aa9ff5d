// SignalFx ingest silently drops points that exceed its limits. These functions fix the violations that the Smart Agent
// fixed, and detect the others.
import type { Dimensions } from '../../model/index.ts';
import { uniqueName } from '../../text/unique-name.ts';

const MAX_VALUE_BYTES = 256;

function truncate(value: string): string {
  if (Buffer.byteLength(value) <= MAX_VALUE_BYTES) return value;
  return value.slice(0, new TextEncoder().encodeInto(value, new Uint8Array(MAX_VALUE_BYTES)).read);
}

export function cleanDimensions(dimensions: Dimensions, keepsDots = false): Dimensions {
  const clean = new Map<string, string>();
  for (const [name, value] of Object.entries(dimensions)) {
    if (name === '' || value === '') continue;
    clean.set(
      uniqueName(name.replace(keepsDots ? /[^\w.-]/gu : /[^\w-]/gu, '_'), (taken) => clean.has(taken)),
      truncate(value),
    );
  }
  return Object.fromEntries(clean);
}

/** Returns why ingest would drop a point with this name, or undefined if the name is valid. */
export function nameViolation(metric: string): string | undefined {
  return metric.length > 256 ? 'its name is over 256 characters. Give the rule a name' : undefined;
}

export function dimensionViolation(dimensions: Dimensions): string | undefined {
  const names = Object.keys(dimensions);
  if (names.length > 36) return 'it has over 36 dimensions. Remove some with dimensionTransformations';
  const bad = names.find((name) => name.length > 128 || !/^(?!sf_(?!hires$))[a-zA-Z]/.test(name));
  const rule = 'must start with a letter, not with sf_, and have at most 128 characters';
  return bad && `the dimension name "${bad.slice(0, 80)}" ${rule}. Rename it with dimensionTransformations`;
}
