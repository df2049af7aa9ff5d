// Resolves a name or a selector to its possible values.
import { describe } from './comments.ts';
import { isVariableType } from './expvar.ts';
import type { Context } from './context.ts';
import type { Declaration, Import } from './program.ts';
import { type Node, sidesOf, textOf, typeOf } from './syntax.ts';
import type { Member } from './types.ts';
import { distinct, isGuess, localOf, only, type Scope, topScope, UNKNOWN, type Value } from './values.ts';

/** The possible values of an expression, and the declarations that an assignment to it would change. */
export interface Target {
  values: Value[];
  declarations: Declaration[];
}

const plain = (values: Value[]): Target => ({ values, declarations: [] });
const merge = (targets: Target[]): Target => ({
  values: distinct(targets.flatMap(({ values }) => values)),
  declarations: targets.flatMap(({ declarations }) => declarations),
});

export function lookUp(go: Context, node: Node, scope: Scope): Target {
  const name = textOf(node);
  const local = localOf(scope, name);
  if (local) return plain(local);
  const { imports, dotImports } = go.program.outline(node.file);
  const imported = imports.get(name);
  if (imported) return plain([{ kind: 'package', import: imported }]);
  const homes = [{ path: '', package: node.file.package }, ...(/^[A-Z]/.test(name) ? dotImports : [])];
  const found = homes.map((home) => inPackage(go, home, name)).find(({ values }) => values.length > 0);
  return found ?? plain([{ kind: 'external', path: '', name }]);
}

export function select(go: Context, bases: Value[], field: Node): Target {
  const name = textOf(field);
  const isCertain = !isGuess(bases);
  const isUnwrapped = only('embedded', bases).length > 0;
  const memberOf = (type: Node | undefined): Member | undefined =>
    type && !isUnwrapped ? go.types.member(type, name) : undefined;
  const libraryVariables = only('variable', bases).filter(({ type }) => !memberOf(type));
  const targets = bases.flatMap((base): Target[] => {
    if (base.kind === 'package') return [inPackage(go, base.import, name)];
    if (base.kind === 'pair') return [plain(name === 'Value' ? base.value : UNKNOWN)];
    const member = (base.kind === 'instance' || base.kind === 'variable') && memberOf(base.type);
    if (!member) return [];
    if ('methods' in member) {
      const receiver = base.kind === 'variable' ? bases : [base];
      return [plain(member.methods.map(({ node }) => ({ kind: 'function', node, receiver })))];
    }
    const isEmbedded = base.kind === 'variable' && member.field.name.type !== 'FieldName';
    if (!isEmbedded || !go.types.ofField(member.field).isVariable) return [inField(go, member.field)];
    return [plain([base, { kind: 'embedded' }])];
  });
  if (libraryVariables.length > 0) {
    const method: Value = { kind: 'method', of: libraryVariables, name, isCertain };
    targets.push(plain(isVariableType('expvar', name) ? libraryVariables : name === 'Label' ? UNKNOWN : [method]));
  }
  // The methods of an embedded pointer, such as *expvar.Map, are those of the struct.
  for (const { type } of targets.length === 0 ? only('instance', bases) : []) {
    const embedded = go.types.fields(type).filter((candidate) => candidate.name.type !== 'FieldName');
    const held = embedded.flatMap((candidate) => only('variable', inField(go, candidate).values));
    if (held.length > 0) targets.push(select(go, held, field));
  }
  return targets.length > 0 ? merge(targets) : byNameAlone(go, field);
}

/** If the type of a value is unknown, the selector may refer to any field or method with that name. */
function byNameAlone(go: Context, field: Node): Target {
  const name = textOf(field);
  const visible = (go.store.watched.get(name) ?? []).filter(
    ({ node }) => /^[A-Z]/.test(name) || node.file.package === field.file.package,
  );
  for (const { node } of visible) if (node.type === 'MethodDecl') go.postpone({ kind: 'function', node }, true);
  const declarations = visible.filter(({ node }) => node.type === 'FieldDecl');
  const held = declarations.flatMap((declaration) => go.store.held(declaration));
  return { values: held.length > 0 ? [...held, { kind: 'guess' }] : UNKNOWN, declarations };
}

export function inField(go: Context, field: Declaration): Target {
  const zero = go.store.zero(go.types.ofField(field), [field.name]);
  go.store.hold(field, zero);
  const values = [...go.store.held(field), ...only('instance', zero)];
  return { values: values.length > 0 ? values : UNKNOWN, declarations: [field] };
}

function inPackage(go: Context, home: Import, name: string): Target {
  if (!home.package) return plain([{ kind: 'external', path: home.path, name }]);
  return merge(go.program.declarations(home.package, name).map((declaration) => declared(go, declaration)));
}

export function declared(go: Context, declaration: Declaration): Target {
  const { node, name } = declaration;
  if (node.type === 'FunctionDecl') return plain([{ kind: 'function', node }]);
  if (node.type === 'TypeSpec') return plain([{ kind: 'type', type: node }]);
  const initial = go.once(name, () => {
    const { left, right } = sidesOf(node);
    const value = right[left.indexOf(name)];
    const zero = go.store.zero(go.types.resolve(typeOf(node)), [name]);
    if (!value) return zero;
    return [...go.evaluate(value, topScope()), ...only('instance', zero)].map((found) =>
      found.kind === 'text' ? { ...found, description: describe(name) } : found,
    );
  });
  go.store.hold(declaration, initial);
  if (initial.some(({ kind }) => kind === 'function' || kind === 'method')) go.store.watch(declaration);
  // A package-level variable can be changed from anywhere, so an initial value of zero is ignored.
  const kept = initial.filter((value) => node.type === 'ConstSpec' || value.kind !== 'number' || value.sign !== 'zero');
  const values = distinct([...go.store.held(declaration), ...kept]);
  return { values: values.length > 0 ? values : UNKNOWN, declarations: [declaration] };
}
