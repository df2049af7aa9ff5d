// Resolves a name or a selector to its possible values.
import { describe } from './comments.ts';
import { isVariableType } from './expvar.ts';
import type { Context } from './context.ts';
import type { Declaration, Import } from './program.ts';
import { type GoNode, sidesOf, textOf, typeOf } from './syntax.ts';
import type { Member } from './types.ts';
import { distinct, isGuess, localOf, ofKind, type Scope, topScope, UNKNOWN, type Value } from './values.ts';

/** The possible values of an expression, and the declarations that an assignment to it would change. */
export interface Target {
  values: Value[];
  declarations: Declaration[];
}

const valuesOnly = (values: Value[]): Target => ({ values, declarations: [] });
const merge = (targets: Target[]): Target => ({
  values: distinct(targets.flatMap(({ values }) => values)),
  declarations: targets.flatMap(({ declarations }) => declarations),
});

export function lookUp(context: Context, node: GoNode, scope: Scope): Target {
  const name = textOf(node);
  const local = localOf(scope, name);
  if (local) return valuesOnly(local);
  const { imports, dotImports } = context.program.outline(node.file);
  const imported = imports.get(name);
  if (imported) return valuesOnly([{ kind: 'package', import: imported }]);
  const packages = [{ path: '', package: node.file.package }, ...(/^[A-Z]/.test(name) ? dotImports : [])];
  const found = packages.map((owner) => resolveInPackage(context, owner, name)).find(({ values }) => values.length > 0);
  return found ?? valuesOnly([{ kind: 'external', path: '', name }]);
}

export function select(context: Context, bases: Value[], field: GoNode): Target {
  const name = textOf(field);
  const isCertain = !isGuess(bases);
  const isUnwrapped = ofKind('embedded', bases).length > 0;
  const memberOf = (type: GoNode | undefined): Member | undefined =>
    type && !isUnwrapped ? context.types.member(type, name) : undefined;
  const libraryVariables = ofKind('variable', bases).filter(({ type }) => !memberOf(type));
  const targets = bases.flatMap((base): Target[] => {
    if (base.kind === 'package') return [resolveInPackage(context, base.import, name)];
    if (base.kind === 'pair') return [valuesOnly(name === 'Value' ? base.value : UNKNOWN)];
    const member = (base.kind === 'instance' || base.kind === 'variable') && memberOf(base.type);
    if (!member) return [];
    if ('methods' in member) {
      const receiver = base.kind === 'variable' ? bases : [base];
      return [valuesOnly(member.methods.map(({ node }) => ({ kind: 'function', node, receiver })))];
    }
    const isEmbedded = base.kind === 'variable' && member.field.name.type !== 'FieldName';
    if (!isEmbedded || !context.types.ofField(member.field).isVariable) return [resolveField(context, member.field)];
    return [valuesOnly([base, { kind: 'embedded' }])];
  });
  if (libraryVariables.length > 0) {
    const method: Value = { kind: 'method', of: libraryVariables, name, isCertain };
    targets.push(valuesOnly(isVariableType('expvar', name) ? libraryVariables : name === 'Label' ? UNKNOWN : [method]));
  }
  // The methods of an embedded pointer, such as *expvar.Map, are those of the struct.
  for (const { type } of targets.length === 0 ? ofKind('instance', bases) : []) {
    const embedded = context.types.fields(type).filter((candidate) => candidate.name.type !== 'FieldName');
    const held = embedded.flatMap((candidate) => ofKind('variable', resolveField(context, candidate).values));
    if (held.length > 0) targets.push(select(context, held, field));
  }
  return targets.length > 0 ? merge(targets) : byNameAlone(context, field);
}

/** If the type of a value is unknown, the selector may refer to any field or method with that name. */
function byNameAlone(context: Context, field: GoNode): Target {
  const name = textOf(field);
  const visible = (context.store.watched.get(name) ?? []).filter(
    ({ node }) => /^[A-Z]/.test(name) || node.file.package === field.file.package,
  );
  for (const { node } of visible) if (node.type === 'MethodDecl') context.postpone({ kind: 'function', node }, true);
  const declarations = visible.filter(({ node }) => node.type === 'FieldDecl');
  const held = declarations.flatMap((declaration) => context.store.held(declaration));
  return { values: held.length > 0 ? [...held, { kind: 'guess' }] : UNKNOWN, declarations };
}

export function resolveField(context: Context, field: Declaration): Target {
  const zero = context.store.zero(context.types.ofField(field), [field.name]);
  context.store.hold(field, zero);
  const values = [...context.store.held(field), ...ofKind('instance', zero)];
  return { values: values.length > 0 ? values : UNKNOWN, declarations: [field] };
}

function resolveInPackage(context: Context, owner: Import, name: string): Target {
  if (!owner.package) return valuesOnly([{ kind: 'external', path: owner.path, name }]);
  return merge(
    context.program.declarations(owner.package, name).map((declaration) => resolveDeclaration(context, declaration)),
  );
}

export function resolveDeclaration(context: Context, declaration: Declaration): Target {
  const { node, name } = declaration;
  if (node.type === 'FunctionDecl') return valuesOnly([{ kind: 'function', node }]);
  if (node.type === 'TypeSpec') return valuesOnly([{ kind: 'type', type: node }]);
  const initial = context.once(name, () => {
    const { left, right } = sidesOf(node);
    const value = right[left.indexOf(name)];
    const zero = context.store.zero(context.types.resolve(typeOf(node)), [name]);
    if (!value) return zero;
    return [...context.evaluate(value, topScope()), ...ofKind('instance', zero)].map((found) =>
      found.kind === 'text' ? { ...found, description: describe(name) } : found,
    );
  });
  context.store.hold(declaration, initial);
  if (initial.some(({ kind }) => kind === 'function' || kind === 'method')) context.store.watch(declaration);
  // A package-level variable can be changed from anywhere, so an initial value of zero is ignored.
  const kept = initial.filter((value) => node.type === 'ConstSpec' || value.kind !== 'number' || value.sign !== 'zero');
  const values = distinct([...context.store.held(declaration), ...kept]);
  return { values: values.length > 0 ? values : UNKNOWN, declarations: [declaration] };
}
