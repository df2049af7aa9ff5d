// Turns what the program does with its variables into a claim about each number of the payload.
import type { Effect, Facts } from './expvar.ts';
import { type Place, placesFrom, placesWithin } from './places.ts';
import { lineOf, type Node } from './syntax.ts';
import type { Key, Variable } from './values.ts';

export interface Evidence {
  kind: 'counter' | 'gauge';
  /** Relative to the directory that was read, with slashes. */
  file: string;
  line: number;
  description?: string;
}

/**
 * `keys` lead from the root of the payload to a number. `undefined` stands for every key of a map, also those still
 * to come.
 */
export type EvidenceFor = (keys: readonly (string | undefined)[]) => Evidence | undefined;

interface Finding {
  effect: Effect;
  at: Node;
  description?: string;
}

type Verdict = Finding | undefined;

export function evidenceFrom(facts: Facts): EvidenceFor {
  const top = placesFrom(facts);
  const effects = effectsOf(facts, top);
  const usesAt = (place: Place): Finding[] => [...place.variables].flatMap((variable) => effects.get(variable) ?? []);
  const lossAt = (place: Place): Verdict => usesAt(place).find(({ effect }) => effect === 'lost');

  function verdictAt(place: Place): Verdict {
    const verdictsOf = (variables: Variable[]): Verdict[] =>
      variables.map((variable) => strongest(effects.get(variable) ?? [])).filter(Boolean);
    // What is done through a constant key is done to every variable there. Separate variables must agree.
    const throughKey = [...place.variables].filter(({ within }) => within?.key !== undefined);
    const separate = [...place.variables].filter(({ within }) => within?.key === undefined);
    const verdict = strongest([...verdictsOf(throughKey), agreed(verdictsOf(separate))]);
    return verdict && { ...verdict, description: descriptionAt(place) };
  }

  /** `aliases` are the places with a key that is not constant, which may be this place. */
  function judge(place: Place, aliases: Place[], keys: readonly Key[]): Verdict {
    if (keys.length === 0) {
      const [own, other] = [verdictAt(place), strongest(aliases.map(verdictAt))];
      if (!own) return other && { ...other, description: descriptionAt(place) };
      return own.effect === 'added' && other && other.effect !== 'added' ? { ...other, effect: 'lost' } : own;
    }
    const [key, ...rest] = keys;
    const wildcard = place.children.get(undefined);
    // Code that only reads a computed key says nothing against the types of the constant keys.
    const isWritten = wildcard && placesWithin(wildcard).some((inner) => usesAt(inner).length > 0);
    const names =
      key === undefined ? [...place.children.keys()].filter((name) => name !== undefined || isWritten) : [key];
    const verdicts = names.map((name) => {
      const others = [wildcard, ...aliases.flatMap(({ children }) => [children.get(name), children.get(undefined)])];
      const child = place.children.get(name) ?? { variables: new Set(), children: new Map() };
      return judge(
        child,
        [...new Set(others)].filter((other) => other !== undefined),
        rest,
      );
    });
    if (key === undefined && !isWritten && aliases.length > 0) {
      verdicts.push(...aliases.map((alias) => judge(alias, [], keys)).filter(Boolean));
    }
    const verdict = verdicts.every(Boolean) ? agreed(verdicts) : undefined;
    if (verdict?.effect === 'added' && [place, ...aliases].some(lossAt)) return { ...verdict, effect: 'lost' };
    const isShared = key === undefined || !place.children.has(key);
    return verdict && isShared ? { ...verdict, description: descriptionAt(place) } : verdict;
  }

  // Code that walks all variables nearly always prints them, so it casts doubt only if it changes them.
  const anyName = top.children.get(undefined);
  const changesAny = anyName !== undefined && usesAt(anyName).some(({ effect }) => effect === 'set');

  return ([name, ...keys]) => {
    const place = name === undefined ? undefined : top.children.get(name);
    const verdict = place && judge(place, changesAny && verdictAt(place) ? [anyName] : [], keys);
    if (!verdict || verdict.effect === 'lost') return undefined;
    const { effect, at, description } = verdict;
    const kind = effect === 'added' ? 'counter' : 'gauge';
    return { kind, file: at.file.path, line: lineOf(at), ...(description && { description }) };
  };
}

/** A statement that may act on any of several places does not show which of them is the gauge. */
function effectsOf({ uses }: Facts, top: Place): Map<Variable, Finding[]> {
  const homes = new Map<Variable, Place[]>();
  for (const place of placesWithin(top)) for (const variable of place.variables) append(homes, variable, place);
  const effects = new Map<Variable, Finding[]>();
  for (const { effect, variables, at } of uses) {
    const isAmbiguous = new Set(variables.flatMap((variable) => homes.get(variable) ?? [])).size > 1;
    const known = effect === 'set' && isAmbiguous ? 'lost' : effect;
    for (const variable of variables) append(effects, variable, { effect: known, at });
  }
  return effects;
}

function descriptionAt({ variables }: Place): string | undefined {
  return [...variables].findLast(({ description }) => description)?.description;
}

/** One fall makes a gauge, whatever else happens. A counter needs every use to be known. */
function strongest(verdicts: Verdict[]): Verdict {
  const first = (effect: Effect): Verdict => verdicts.find((verdict) => verdict?.effect === effect);
  return first('set') ?? first('lost') ?? first('added');
}

function agreed(verdicts: Verdict[]): Verdict {
  const [first] = verdicts;
  return first && (verdicts.every((other) => other?.effect === first.effect) ? first : { ...first, effect: 'lost' });
}

function append<Item>(lists: Map<Variable, Item[]>, variable: Variable, item: Item): void {
  const list = lists.get(variable) ?? [];
  list.push(item);
  lists.set(variable, list);
}
