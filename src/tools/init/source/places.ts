// Works out where in the payload each variable of the program appears.
import type { Facts } from './expvar.ts';
import { type Key, memberOf, type Variable } from './values.ts';

/** A place in the payload, with every variable that the program may put there. */
export interface PayloadPlace {
  variables: Set<Variable>;
  children: Map<Key, PayloadPlace>;
}

const MAX_DEPTH = 8;

/** Returns the place of the whole payload. */
export function placesFrom({ root, registrations }: Facts): PayloadPlace {
  const registered = new Map<Variable, Set<Variable>>();
  for (const { member, variable } of registrations) {
    registered.set(member, (registered.get(member) ?? new Set<Variable>()).add(variable));
  }
  // A variable that is published under an unknown name is not evidence about any particular name.
  registered.delete(memberOf(root, undefined));

  function placeOf(members: Variable[], outer: Variable[][]): PayloadPlace {
    const variables = new Set(members);
    // A map that holds itself is not entered again.
    for (const variable of variables) {
      for (const held of registered.get(variable) ?? []) if (!outer.flat().includes(held)) variables.add(held);
    }
    const maps = [...variables];
    const keys = new Set(outer.length < MAX_DEPTH ? maps.flatMap((map) => [...map.members.keys()]) : []);
    const membersAt = (key: Key): Variable[] => maps.flatMap((map) => map.members.get(key) ?? []);
    return { variables, children: new Map([...keys].map((key) => [key, placeOf(membersAt(key), [...outer, maps])])) };
  }
  return placeOf([root], []);
}

export function placesWithin(place: PayloadPlace): PayloadPlace[] {
  return [place, ...[...place.children.values()].flatMap(placesWithin)];
}
