// Works out what the new plans of one instance take over at a reload.
import { ruleIdsOf } from '../../monitors/expvar/index.ts';
import { groupBy } from '../group-by.ts';
import { uniqueName } from '../text/unique-name.ts';
import { credentialsOf, type Plan, requestOf, scopeOf, targetIdOf } from './plan.ts';
import { ServiceState, type Target } from './target.ts';

/** A target that runs, or that ran before the reload. */
export interface Running {
  readonly id: string;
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

/** How alike two plans are. Their names count most, and then the dimensions that a back end knows them by. */
function likeness(one: Plan, other: Plan): number {
  const traitsOf = ({ monitor, exporterNames }: Plan): string[] =>
    [...Object.entries(monitor), ...ruleIdsOf(monitor), [exporterNames]].map((trait) => JSON.stringify(trait));
  const traits = new Set(traitsOf(one));
  const isNamedAlike = one.monitor.name !== undefined && one.monitor.name === other.monitor.name;
  const hasSameDimensions =
    JSON.stringify(one.monitor.extraDimensions) === JSON.stringify(other.monitor.extraDimensions);
  return (
    1e9 * Number(isNamedAlike) +
    1e6 * Number(hasSameDimensions) +
    traitsOf(other).filter((trait) => traits.has(trait)).length
  );
}

/** Pairs each added plan with the stopped target that is most like it. */
function predecessorsOf(added: readonly Plan[], stopped: readonly Running[]): Map<Plan, Running> {
  const pairs = added.flatMap((plan) =>
    stopped
      .filter((old) => requestOf(old.plan) === requestOf(plan) || targetIdOf(old.plan) === targetIdOf(plan))
      .map((old) => ({ plan, old })),
  );
  const scored = pairs.map((pair) => ({ ...pair, score: pairs.length > 1 ? likeness(pair.plan, pair.old.plan) : 0 }));
  const [predecessors, taken] = [new Map<Plan, Running>(), new Set<Running>()];
  for (const { plan, old } of scored.sort((a, b) => b.score - a.score)) {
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
    const isRotated =
      requestOf(old.plan) === requestOf(plan) && !known.has(keyOf(plan)) && !wanted.has(keyOf(old.plan));
    if (isRotated && known.delete(keyOf(old.plan))) known.set(keyOf(plan), old.target.state);
  }
  for (const key of wanted) if (!known.has(key)) known.set(key, new ServiceState());
  return new Map(plans.map((plan) => [plan, known.get(keyOf(plan)) as ServiceState]));
}

/** Returns what each added plan takes over, and tells each series table which rules it has from now on. */
export function succeed(kept: readonly Running[], stopped: readonly Running[], added: readonly Plan[]): Inheritance[] {
  const predecessors = predecessorsOf(added, stopped);
  const states = statesOf([...kept.map(({ plan }) => plan), ...added], [...kept, ...stopped], predecessors);
  for (const plans of groupBy([...states.keys()], (plan) => states.get(plan))) {
    const users = plans.map((plan) => {
      const old = predecessors.get(plan)?.plan;
      const { intervalSeconds } = plan.monitor;
      return {
        ruleIds: ruleIdsOf(plan.monitor),
        scope: scopeOf(plan),
        previousScope: old && scopeOf(old),
        intervalSeconds,
      };
    });
    states.get(plans[0] as Plan)?.table.keep(users);
  }

  // Monitors of one address that have no name are numbered, and keep their numbers.
  const inheritedId = (plan: Plan): string | undefined => {
    const old = predecessors.get(plan);
    return old && targetIdOf(old.plan) === targetIdOf(plan) ? old.id : undefined;
  };
  const ids = new Set([...kept.map(({ id }) => id), ...added.map(inheritedId)]);
  return added.map((plan) => {
    const id = inheritedId(plan) ?? uniqueName(targetIdOf(plan), (taken) => ids.has(taken));
    ids.add(id);
    return { id, plan, state: states.get(plan) as ServiceState, predecessor: predecessors.get(plan) };
  });
}
