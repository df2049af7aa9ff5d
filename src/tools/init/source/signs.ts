// Finds the amounts that may be negative. Numbers are not tracked through fields and results, so the text is searched.
import { memo } from '../../../collections/memo.ts';
import type { Package } from './files.ts';
import type { Program } from './program.ts';
import { type GoNode, STRINGS_AND_COMMENTS, textOf } from './syntax.ts';
import { distinct, hasSign, localOf, numberOf, type Scope, UNKNOWN, type Value } from './values.ts';

const NAMES_OF_CHANGES = /delta|diff|change|adjust/i;
/** Matches `a: -1`, `a = b - c`, `a -= b` and `a--`. A minus inside an index, or in `<-`, does not count. */
const LOWERED = /\b(\w+)(?:--| *-=| *(?::(?!=)|\+?=(?!=))[^\n,;[{}<]*-)/g;
const RETURNS_NEGATIVE = /\breturn\b[^\n;[{}<]*-/;

const negativeNamesIn = memo((owner: Package): Set<string> => {
  const code = owner.files.map(({ text }) => text.replace(STRINGS_AND_COMMENTS, '')).join('\n');
  const functions = code.split(/^\s*func (?:\(.*?\) *)?(?=\w)/m).filter((body) => RETURNS_NEGATIVE.test(body));
  const lowered = Array.from(code.matchAll(LOWERED), ([, name = '']) => name);
  return new Set([...lowered, ...functions.map((body) => /^\w*/.exec(body)?.[0] ?? '')]);
});

const negativeExports = memo(
  ({ packages }: Program): Set<string> => new Set(packages.flatMap((owner) => [...negativeNamesIn(owner)])),
);

/** Gives either sign to a field, a package-level name or a result, if anything of that name may be negative. */
export function withSignOfName(program: Program, values: Value[], name: GoNode | undefined): Value[] {
  if (!name || !values.every((value) => value.kind === 'unknown' || hasSign(value, 'positive'))) return values;
  const text = textOf(name);
  const isChange = NAMES_OF_CHANGES.test(text) && values.every(({ kind }) => kind === 'unknown');
  const isLowered = (/^[A-Z]/.test(text) ? negativeExports(program) : negativeNamesIn(name.file.package)).has(text);
  return values.length > 0 && (isChange || isLowered) ? [numberOf('either')] : values;
}

/** In `if n < 0 { v.Add(-n) }`, the minus makes the amount positive. */
export function isTestedForNegative({ file, from, to }: GoNode): boolean {
  const operand = /([\w.]+)\)*$/.exec(file.text.slice(from, to))?.[1];
  const before = file.text.slice(file.text.lastIndexOf('\nfunc ', from) + 1, from);
  return Array.from(before.matchAll(/(?<![\w.])([\w.]+) *(?:<=?|>=) *0/g)).some(([, name]) => name === operand);
}

/** A closure is read after the function around it, so the numbers that it changes lose their known values at once. */
export function widenCaptured(closure: GoNode, scope: Scope): void {
  for (const [, name = '', rest = ''] of textOf(closure).matchAll(
    /(?<![\w.])(\w+) *(?=((?:\+\+|--|[-+*]?=(?!=))[^\n;]*))/g,
  )) {
    const local = localOf(scope, name);
    if (!local?.every(({ kind }) => kind === 'number' || kind === 'unknown')) continue;
    local.splice(0, local.length, ...distinct([...local, ...(rest.includes('-') ? [numberOf('either')] : UNKNOWN)]));
  }
}
