// A place is where a rule found a count: the rule, and the keys that its wildcards took. Positions in arrays are left
// out, because elements move.
import type { Rule } from './rule.ts';
import type { Step } from './walk.ts';

const SEPARATOR = '\0';

export function placeOf({ id }: Rule, steps: readonly Step[]): string {
  let place = id;
  for (const { kind, key } of steps) if (kind === 'wildcard') place += SEPARATOR + key;
  return place;
}

/** Returns the place and each place above it. The last entry is the place of the whole rule. */
export function placeAndAncestors(place: string): string[] {
  const places = [place];
  for (let end = place.lastIndexOf(SEPARATOR); end > 0; end = place.lastIndexOf(SEPARATOR, end - 1)) {
    places.push(place.slice(0, end));
  }
  return places;
}
