// Decides whether each number in the payload is a counter or a gauge, from what the program does with its variables.
import type { Effect, Facts } from './expvar.ts';
import { type PayloadPlace, placesFrom, placesWithin } from './places.ts';
import { lineOf, type GoNode } from './syntax.ts';
import type { Key, Variable } from './values.ts';

export interface Evidence {
  kind: 'counter' | 'gauge';
  /** Relative to the directory that was read, with slashes. */
  file: string;
  line: number;
  description?: string;
}

/**
 * `keys` lead from the root of the payload to a number. `undefined` means every key of a map, including future keys.
 */
export type EvidenceFor = (keys: readonly (string | undefined)[]) => Evidence | undefined;

interface Finding {
  effect: Effect;
  at: GoNode;
  description?: string;
}

type Verdict = Finding | undefined;

export function evidenceFrom(facts: Facts): EvidenceFor {
  const top = placesFrom(facts);
  const effects = effectsOf(facts, top);
  const usesAt = (place: PayloadPlace): Finding[] =>
    [...place.variables].flatMap((variable) => effects.get(variable) ?? []);
  const uncertainUseAt = (place: PayloadPlace): Verdict => usesAt(place).find(({ effect }) => effect === 'uncertain');

  function verdictAt(place: PayloadPlace): Verdict {
    const verdictsOf = (variables: Variable[]): Verdict[] =>
      variables.map((variable) => strongest(effects.get(variable) ?? [])).filter(Boolean);
    // An operation through a constant key affects every variable at that key. Separate variables must agree.
    const throughKey = [...place.variables].filter(({ within }) => within?.key !== undefined);
    const separate = [...place.variables].filter(({ within }) => within?.key === undefined);
    const verdict = strongest([...verdictsOf(throughKey), consensus(verdictsOf(separate))]);
    return verdict && { ...verdict, description: descriptionAt(place) };
  }

  /** `aliases` are the places with a computed key, any of which may turn out to be this place. */
  function verdictFor(place: PayloadPlace, aliases: PayloadPlace[], keys: readonly Key[]): Verdict {
    if (keys.length === 0) {
      const [own, other] = [verdictAt(place), strongest(aliases.map(verdictAt))];
      if (!own) return other && { ...other, description: descriptionAt(place) };
      return own.effect === 'added' && other && other.effect !== 'added' ? { ...other, effect: 'uncertain' } : own;
    }
    const [key, ...rest] = keys;
    const wildcard = place.children.get(undefined);
    // Code that only reads a computed key does not affect the types of the constant keys.
    const isWritten = wildcard && placesWithin(wildcard).some((inner) => usesAt(inner).length > 0);
    const names =
      key === undefined ? [...place.children.keys()].filter((name) => name !== undefined || isWritten) : [key];
    const verdicts = names.map((name) => {
      const others = [wildcard, ...aliases.flatMap(({ children }) => [children.get(name), children.get(undefined)])];
      const child = place.children.get(name) ?? { variables: new Set(), children: new Map() };
      return verdictFor(
        child,
        [...new Set(others)].filter((other) => other !== undefined),
        rest,
      );
    });
    if (key === undefined && !isWritten && aliases.length > 0) {
      verdicts.push(...aliases.map((alias) => verdictFor(alias, [], keys)).filter(Boolean));
    }
    const verdict = verdicts.every(Boolean) ? consensus(verdicts) : undefined;
    const isShared = key === undefined || !place.children.has(key);
    // Code that cannot be followed may lower any key of the map, and may add keys of any type.
    if (verdict && (verdict.effect === 'added' || isShared) && [place, ...aliases].some(uncertainUseAt))
      return { ...verdict, effect: 'uncertain' };
    return verdict && isShared ? { ...verdict, description: descriptionAt(place) } : verdict;
  }

  // Code that iterates over all variables nearly always prints them, so it matters only if it sets them.
  const anyName = top.children.get(undefined);
  const changesAny = anyName !== undefined && usesAt(anyName).some(({ effect }) => effect === 'set');

  return ([name, ...keys]) => {
    const place = name === undefined ? undefined : top.children.get(name);
    const verdict = place && verdictFor(place, changesAny && verdictAt(place) ? [anyName] : [], keys);
    if (!verdict || verdict.effect === 'uncertain') return undefined;
    const { effect, at, description } = verdict;
    const kind = effect === 'added' ? 'counter' : 'gauge';
    return { kind, file: at.file.path, line: lineOf(at), ...(description && { description }) };
  };
}

/** A statement does not show a gauge if it may set any of several places, or if the build may leave it out. */
function effectsOf({ uses }: Facts, top: PayloadPlace): Map<Variable, Finding[]> {
  const placesByVariable = new Map<Variable, PayloadPlace[]>();
  for (const place of placesWithin(top))
    for (const variable of place.variables) append(placesByVariable, variable, place);
  const effects = new Map<Variable, Finding[]>();
  for (const { effect, variables, at } of uses) {
    const isAmbiguous = new Set(variables.flatMap((variable) => placesByVariable.get(variable) ?? [])).size > 1;
    const known = effect === 'set' && (isAmbiguous || at.file.isOptional) ? 'uncertain' : effect;
    for (const variable of variables) append(effects, variable, { effect: known, at });
  }
  return effects;
}

function descriptionAt({ variables }: PayloadPlace): string | undefined {
  return [...variables].findLast(({ description }) => description)?.description;
}

/** A single use that can lower the value makes it a gauge. It is a counter only if every use is a known addition. */
function strongest(verdicts: Verdict[]): Verdict {
  const first = (effect: Effect): Verdict => verdicts.find((verdict) => verdict?.effect === effect);
  return first('set') ?? first('uncertain') ?? first('added');
}

function consensus(verdicts: Verdict[]): Verdict {
  const [first] = verdicts;
  return (
    first && (verdicts.every((other) => other?.effect === first.effect) ? first : { ...first, effect: 'uncertain' })
  );
}

function append<Item>(lists: Map<Variable, Item[]>, variable: Variable, item: Item): void {
  const list = lists.get(variable) ?? [];
  list.push(item);
  lists.set(variable, list);
}
