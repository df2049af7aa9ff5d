// When two sources, or two series, are the same.
import { hash } from 'node:crypto';
import { memo } from './memo.ts';
import type { Dimensions, Series, Source } from './model.ts';

const MAX_PLAIN_KEY_LENGTH = 80;

/** Equal for equal dimensions, in any order. Many series hold a copy of it, so a long one is replaced by its SHA-256. */
export const dimensionsKey = memo((dimensions: Dimensions): string => {
  const text = JSON.stringify(Object.entries(dimensions).sort(([a], [b]) => (a < b ? -1 : 1)));
  return text.length > MAX_PLAIN_KEY_LENGTH ? hash('sha256', text, 'base64') : text;
});

/** Equal for sources that a back end takes for one. */
export const sourceKey = memo(({ instance, service, attributes }: Source): string =>
  JSON.stringify([instance, service, attributes]),
);

/** The one definition of "the same series" within a source. */
export function seriesKey({ metric, dimensions }: Series): string {
  return dimensionsKey(dimensions) + metric.name;
}
