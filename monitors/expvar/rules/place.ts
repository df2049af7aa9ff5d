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

/** Returns a function that says whether a place is one of these, or lies below one. */
export function placeTest(places: ReadonlySet<string>): (place: string) => boolean {
  return (place) => {
    for (let end = place.length; end > 0; end = place.lastIndexOf(SEPARATOR, end - 1))
      if (places.has(place.slice(0, end))) return true;
    return false;
  };
}
