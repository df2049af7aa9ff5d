// What the functions and methods of the expvar package do, and those of Tailscale's wrappers around it.
import { childOf, type GoNode, textOf } from './syntax.ts';
import {
  computedMemberOf,
  type Frame,
  hasSign,
  memberOf,
  newVariable,
  ofKind,
  UNKNOWN,
  type Value,
  type Variable,
} from './values.ts';

/** `uncertain` means that the variable escaped the analysis, or that the use does not show its type. */
export type Effect = 'added' | 'set' | 'uncertain';

interface Use {
  effect: Effect;
  /** The statement acts on one of these. */
  variables: Variable[];
  at: GoNode;
}

export interface Facts {
  /** The map of all published variables. */
  root: Variable;
  uses: Use[];
  registrations: { member: Variable; variable: Variable }[];
}

/** One call, and the interpreter's services that are needed to evaluate it. */
export interface Call {
  at: GoNode;
  args: Value[][];
  frame: Frame;
  facts: Facts;
  create: () => Variable;
  /** Asks for the callers of a function to be read. */
  watch: (callee: GoNode) => void;
  invoke: (callback: Value[], argument: Value) => void;
}

export const LIBRARIES = new Map([
  ['expvar', ['Int', 'Float', 'Map']],
  ['tailscale.com/metrics', ['Set', 'LabelMap']],
]);

const CONSTRUCTORS = /^(init|new|make|create|setup|register|main$)/i;

export function isVariableType(path: string, name: string): boolean {
  return LIBRARIES.get(path)?.includes(name) ?? false;
}

/** Returns undefined for a function that is not known. */
export function callFunction(path: string, name: string, call: Call): Value[] | undefined {
  if (name.startsWith('New') && isVariableType(path, name.slice(3))) return publishNew([call.facts.root], call);
  if (path !== 'expvar') return undefined;
  if (name === 'Publish') return callMethod([call.facts.root], 'Set', true, call);
  return name === 'Get' || name === 'Do' ? callMethod([call.facts.root], name, true, call) : undefined;
}

export function callMethod(variables: Variable[], name: string, isCertain: boolean, call: Call): Value[] {
  const { args, facts, at } = call;
  const hasKey = args.length === 2;
  const value = args.at(-1) ?? [];
  const record = (effect: Effect | undefined): Value[] => {
    const targets = hasKey ? membersOf(variables, call) : variables;
    if (effect)
      facts.uses.push({ effect: effect === 'set' && !isCertain ? 'uncertain' : effect, variables: targets, at });
    return [];
  };

  switch (name) {
    case 'Add':
    case 'AddFloat':
      traceArguments(value, call);
      return record(effectOfAdding(value));
    case 'Set':
    case 'SetInt64':
      if (name === 'Set' && hasKey) return putInMap(variables, value, call);
      if (isZero(value)) return record(effectOfZeroing(call));
      // `v.Set(v.Value() + 1)` is really an addition, so it does not show a gauge.
      return record(/\.Value\(\)\s*\+/.test(textOf(at)) ? 'uncertain' : 'set');
    case 'Get':
    case 'GetFloat':
      return [...membersOf(variables, call), ...(isCertain ? [] : [{ kind: 'guess' } as const])];
    case 'NewLabelMap':
      return publishNew(variables, call);
    case 'Init':
      // This empties a map, which is also how a new map is prepared.
      if (!CONSTRUCTORS.test(call.frame.name) && !/^(new\(|\(&)/.test(textOf(at))) record(effectOfZeroing(call));
      return variables;
    case 'Do':
      call.invoke(value, { kind: 'pair', value: variables.map((map) => memberOf(map, undefined)) });
      return UNKNOWN;
    case 'Value':
    case 'String':
    case 'Delete':
      return UNKNOWN;
    default:
      facts.uses.push({ effect: 'uncertain', variables, at });
      return UNKNOWN;
  }
}

function isZero(amount: Value[]): boolean {
  return amount.length > 0 && amount.every((value) => hasSign(value, 'zero'));
}

function effectOfAdding(amount: Value[]): Effect | undefined {
  if (isZero(amount)) return undefined;
  if (amount.some((value) => hasSign(value, 'negative'))) {
    // If another possible amount is unknown, -1 may only be a sentinel for "none".
    return amount.every((value) => hasSign(value, 'negative', 'zero', 'positive')) ? 'set' : 'uncertain';
  }
  return amount.some((value) => value.kind === 'argument' || hasSign(value, 'either')) ? 'uncertain' : 'added';
}

/** Setting zero may initialise a counter or lower a gauge, so it makes the type uncertain, except at startup. */
function effectOfZeroing({ frame, watch }: Call): Effect | undefined {
  if (!frame.startup) return 'uncertain';
  watch(frame.startup);
  return undefined;
}

function putInMap(maps: Variable[], values: Value[], call: Call): Value[] {
  const { facts, at } = call;
  const known = ofKind('variable', values);
  const isAllKnown = known.length > 0 && values.every(({ kind }) => kind === 'variable' || kind === 'embedded');
  const unknown = isAllKnown ? [] : [newVariable()];
  // A variable that is filled first and then put in the map replaces the number that was there.
  const filled = known.filter(
    (variable) =>
      !variable.isHeld &&
      facts.uses.some(({ effect, variables }) => effect === 'added' && variables.includes(variable)),
  );
  facts.uses.push({ effect: 'uncertain', variables: [...unknown, ...filled], at });
  register(membersOf(maps, call), [...known, ...unknown], facts);
  return [];
}

function traceArguments(values: Value[], { watch }: Call): void {
  for (const { of } of ofKind('argument', values)) watch(of);
}

function publishNew(maps: Variable[], call: Call): Value[] {
  const variable = call.create();
  register(membersOf(maps, call), [variable], call.facts);
  return [variable];
}

function register(members: Variable[], variables: Variable[], facts: Facts): void {
  for (const member of members) for (const variable of variables) facts.registrations.push({ member, variable });
}

/** Without a limit, a loop that descends through nested maps would create members forever. */
const MAX_NESTING = 6;
const nestingOf = ({ within }: Variable): number => (within ? nestingOf(within.map) + 1 : 0);

function membersOf(maps: Variable[], call: Call): Variable[] {
  const keys = call.args[0]?.length ? call.args[0] : UNKNOWN;
  traceArguments(keys, call);
  return maps
    .filter((map) => nestingOf(map) < MAX_NESTING)
    .flatMap((map) => keys.map((key) => memberAt(map, key, call)));
}

function memberAt(map: Variable, key: Value, { at, frame, facts }: Call): Variable {
  const member = memberOf(map, key.kind === 'text' ? key.text : undefined);
  if (key.kind === 'text') member.description ??= key.description;
  if (key.kind === 'text' || map === facts.root) return member;
  // `name + ".open"` and `name + ".requests"` are different keys, so each expression gets its own variable.
  const expressions = [...frame.calls, at].map((node) => textOf(childOf(node, 'Arguments')?.children[0]));
  const computed = computedMemberOf(map, expressions.join());
  register([member], [computed], facts);
  return computed;
}
