// What the functions and methods of the expvar package do, and those of Tailscale's wrappers around it.
import type { Node } from './syntax.ts';
import { type Key, memberOf, newVariable, only, UNKNOWN, type Value, type Variable } from './values.ts';

/** `lost` means that the variable went where it cannot be followed. */
export type Effect = 'added' | 'set' | 'lost';

export interface Use {
  effect: Effect;
  /** The statement acts on one of these. */
  variables: Variable[];
  at: Node;
}

export interface Facts {
  /** The map of all published variables. */
  root: Variable;
  uses: Use[];
  registrations: { member: Variable; variable: Variable }[];
}

/** One call, and what it needs from the code that follows the program. */
export interface Call {
  at: Node;
  args: Value[][];
  /** The name of the function that makes the call. */
  caller: string;
  facts: Facts;
  create: () => Variable;
  /** Asks for the callers of the function whose argument this is. */
  trace: (values: Value[]) => void;
  invoke: (callback: Value[], argument: Value) => void;
}

export const LIBRARIES = new Map([
  ['expvar', ['Int', 'Float', 'Map']],
  ['tailscale.com/metrics', ['Set', 'LabelMap']],
]);

/** A counter may start again from zero in such a function. Anywhere else, `Set(0)` is how a gauge falls. */
const RESETS = /^(re)?init|^(reset|clear|new|setup|register)/i;

export function isVariableType(path: string, name: string): boolean {
  return LIBRARIES.get(path)?.includes(name) ?? false;
}

/** Returns nothing for a function that is not known. */
export function callFunction(path: string, name: string, call: Call): Value[] | undefined {
  if (name.startsWith('New') && isVariableType(path, name.slice(3))) return publishNew([call.facts.root], call);
  if (path !== 'expvar') return undefined;
  if (name === 'Publish') return callMethod([call.facts.root], 'Set', true, call);
  return name === 'Get' || name === 'Do' ? callMethod([call.facts.root], name, true, call) : undefined;
}

export function callMethod(variables: Variable[], name: string, isCertain: boolean, call: Call): Value[] {
  const { args, facts, at } = call;
  const hasKey = args.length === 2;
  const amount = args.at(-1) ?? [];
  const record = (effect: Effect | undefined): Value[] => {
    const targets = hasKey ? membersOf(variables, call) : variables;
    if (effect) facts.uses.push({ effect: effect === 'set' && !isCertain ? 'lost' : effect, variables: targets, at });
    return [];
  };
  const isZero = amount.length > 0 && amount.every((value) => value.kind === 'number' && value.sign === 'zero');

  if (name === 'Add' || name === 'AddFloat') {
    call.trace(amount);
    if (only('number', amount).some(({ sign }) => sign === 'negative')) return record('set');
    return record(isZero ? undefined : only('argument', amount).length > 0 ? 'lost' : 'added');
  }
  if (name === 'Set' && hasKey) {
    const known = only('variable', amount);
    const others =
      known.length === 0 || amount.some(({ kind }) => kind !== 'variable' && kind !== 'embedded')
        ? [newVariable()]
        : [];
    facts.uses.push({ effect: 'lost', variables: others, at });
    register(membersOf(variables, call), [...known, ...others], facts);
    return [];
  }
  if (name === 'Set' || name === 'SetInt64') return record(isZero && RESETS.test(call.caller) ? undefined : 'set');
  if (name === 'Get' || name === 'GetFloat') {
    return [...membersOf(variables, call), ...(isCertain ? [] : [{ kind: 'guess' } as const])];
  }
  if (name === 'NewLabelMap') return publishNew(variables, call);
  if (name === 'Init') return variables;
  if (name === 'Do') call.invoke(amount, { kind: 'pair', value: variables.map((map) => memberOf(map, undefined)) });
  else if (!['Value', 'String', 'Delete'].includes(name)) facts.uses.push({ effect: 'lost', variables, at });
  return UNKNOWN;
}

function publishNew(maps: Variable[], call: Call): Value[] {
  const variable = call.create();
  register(membersOf(maps, call), [variable], call.facts);
  return [variable];
}

function register(members: Variable[], variables: Variable[], facts: Facts): void {
  for (const member of members) for (const variable of variables) facts.registrations.push({ member, variable });
}

/** A loop that descends through nested maps would otherwise make members without end. */
const MAX_NESTING = 6;
const nestingOf = ({ within }: Variable): number => (within ? nestingOf(within.map) + 1 : 0);

function membersOf(maps: Variable[], { args, trace }: Call): Variable[] {
  const keys = args[0]?.length ? args[0] : UNKNOWN;
  trace(keys);
  return maps
    .filter((map) => nestingOf(map) < MAX_NESTING)
    .flatMap((map) =>
      keys.map((value) => {
        const key: Key = value.kind === 'text' ? value.text : undefined;
        const member = memberOf(map, key);
        if (value.kind === 'text') member.description ??= value.description;
        return member;
      }),
    );
}
