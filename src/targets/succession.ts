// Works out what the new plans of one instance take over at a reload.
import { groupBy } from '../collections/group-by.ts';
import { dimensionsKey } from '../model/identity.ts';
import { uniqueName } from '../text/unique-name.ts';
import { credentialsOf, type Plan, requestOf, scopeOf, targetIdOf } from './plan.ts';
import { ServiceState, type Target } from './target.ts';

/** A target that runs, or that ran before the reload. */
export interface Running {
  readonly plan: Plan;
  readonly target: Target;
}

export interface Inheritance {
  readonly id: string;
  readonly plan: Plan;
  readonly state: ServiceState;
  /** The target of which the plan is an edit. */
  readonly predecessor: Running | undefined;
}

/** How alike two plans are, by criteria from the most to the least important. */
function likeness(one: Plan, other: Plan): number[] {
  const settingsOf = (plan: Plan): string[] =>
    [...Object.entries(plan.monitor), ...scopeOf(plan).rules.keys(), [plan.exporterNames]].map((setting) =>
      JSON.stringify(setting),
    );
  const settings = new Set(settingsOf(one));
  const hasSameName = one.monitor.name !== undefined && one.monitor.name === other.monitor.name;
  const hasSameDimensions = dimensionsKey(one.monitor.extraDimensions) === dimensionsKey(other.monitor.extraDimensions);
  const sharedSettings = settingsOf(other).filter((setting) => settings.has(setting)).length;
  return [Number(hasSameName), Number(hasSameDimensions), sharedSettings];
}

const mostAlikeFirst = (a: readonly number[], b: readonly number[]): number =>
  a.map((value, index) => (b[index] as number) - value).find((difference) => difference !== 0) ?? 0;

/** Pairs each added plan with the stopped target that is most like it. */
function predecessorsOf(added: readonly Plan[], stopped: readonly Running[]): Map<Plan, Running> {
  const pairs = added.flatMap((plan) =>
    stopped
      .filter((old) => requestOf(old.plan) === requestOf(plan) || targetIdOf(old.plan) === targetIdOf(plan))
      .map((old) => ({ plan, old })),
  );
  const scored = pairs.map((pair) => ({ ...pair, score: pairs.length > 1 ? likeness(pair.plan, pair.old.plan) : [] }));
  const [predecessors, taken] = [new Map<Plan, Running>(), new Set<Running>()];
  for (const { plan, old } of scored.sort((a, b) => mostAlikeFirst(a.score, b.score))) {
    if (predecessors.has(plan) || taken.has(old)) continue;
    predecessors.set(plan, old);
    taken.add(old);
  }
  return predecessors;
}

/** Plans share a state if they make the same request with the same credentials. */
function statesOf(
  plans: readonly Plan[],
  before: readonly Running[],
  predecessors: ReadonlyMap<Plan, Running>,
): Map<Plan, ServiceState> {
  const keyOf = (plan: Plan): string => requestOf(plan) + credentialsOf(plan);
  const [wanted, known] = [
    new Set(plans.map(keyOf)),
    new Map(before.map(({ plan, target }) => [keyOf(plan), target.state])),
  ];
  for (const [plan, old] of predecessors) {
    // If only the credentials have changed, and no monitor still has the old ones, a secret has been rotated.
    const state = requestOf(old.plan) === requestOf(plan) ? known.get(keyOf(old.plan)) : undefined;
    if (!state || known.has(keyOf(plan)) || wanted.has(keyOf(old.plan))) continue;
    known.delete(keyOf(old.plan));
    known.set(keyOf(plan), state);
  }
  for (const key of wanted) if (!known.has(key)) known.set(key, new ServiceState());
  return new Map(plans.map((plan) => [plan, known.get(keyOf(plan)) as ServiceState]));
}

/** Returns what each added plan takes over, and tells each series table which rules it has from now on. */
export function inherit(kept: readonly Running[], stopped: readonly Running[], added: readonly Plan[]): Inheritance[] {
  const predecessors = predecessorsOf(added, stopped);
  const states = statesOf([...kept.map(({ plan }) => plan), ...added], [...kept, ...stopped], predecessors);
  for (const plans of groupBy([...states.keys()], (plan) => states.get(plan))) {
    const users = plans.map((plan) => {
      const old = predecessors.get(plan)?.plan;
      const { intervalSeconds } = plan.monitor;
      return { scope: scopeOf(plan), previousScope: old && scopeOf(old), intervalSeconds };
    });
    states.get(plans[0] as Plan)?.table.keep(users);
  }

  // Monitors of one address that have no name are numbered, and keep their numbers.
  const inheritedId = (plan: Plan): string | undefined => {
    const old = predecessors.get(plan);
    return old && targetIdOf(old.plan) === targetIdOf(plan) ? old.target.id : undefined;
  };
  const ids = new Set([...kept.map(({ target }) => target.id), ...added.map(inheritedId)]);
  return added.map((plan) => {
    const id = inheritedId(plan) ?? uniqueName(targetIdOf(plan), (taken) => ids.has(taken));
    ids.add(id);
    return { id, plan, state: states.get(plan) as ServiceState, predecessor: predecessors.get(plan) };
  });
}
