// Starts from the files that import expvar, and reads more files until it has seen every use of their variables.
import { memo, memoText } from '../../../collections/memo.ts';
import type { Context } from './context.ts';
import { type EvidenceFor, evidenceFrom } from './evidence.ts';
import { type Facts, LIBRARIES } from './expvar.ts';
import type { GoFile, Package } from './files.ts';
import { Interpreter } from './interpreter.ts';
import { resolveDeclaration, resolveField } from './names.ts';
import { type Declaration, Program } from './program.ts';
import { Store } from './store.ts';
import { type GoNode, textOf } from './syntax.ts';
import { nameOf, Types } from './types.ts';
import { newVariable } from './values.ts';

/** The analysis of a real program converges in about five passes. */
const MAX_PASSES = 20;

/** Finds the files that may use a name. It searches only their text, so that most files are never parsed. */
function referenceFinder(files: GoFile[]): (declaration: Declaration) => GoFile[] {
  const containing = memoText((substring: string): GoFile[] => files.filter(({ text }) => text.includes(substring)));
  const importersOf = ({ path, isInModule }: Package): GoFile[] =>
    containing(`${isInModule ? path : path.replace(/^[^/]*\//, '')}"`);

  return memo((declaration: Declaration): GoFile[] => {
    const name = nameOf(declaration);
    const owner = declaration.node.file.package;
    const word = new RegExp(`(?<!\\w)${name}(?!\\w)`);
    const mentions = ({ text }: GoFile): boolean => text.includes(name) && word.test(text);
    if (!/^\p{Lu}/u.test(name)) return owner.files.filter(mentions);
    // A field can be reached without importing its package, and then be used, copied or passed on.
    const selector = new RegExp(`\\.${name}(?![\\w(])`);
    const usesField = ({ text }: GoFile): boolean => selector.test(text);
    const throughField = declaration.node.type === 'FieldDecl' ? containing(`.${name}`).filter(usesField) : [];
    return [...new Set([...owner.files, ...importersOf(owner), ...throughField])].filter(mentions);
  });
}

export function analyse(files: GoFile[], warn: (message: string) => void): EvidenceFor {
  const program = new Program(files, warn);
  const types = new Types(program);
  const store = new Store();
  const root = newVariable();
  const libraryImporters = files.filter(({ text }) => [...LIBRARIES.keys()].some((path) => text.includes(`"${path}"`)));
  const filesUsing = referenceFinder(files);
  const wordsOf = memo((node: GoNode) => [...new Set(textOf(node).match(/[\p{L}\d_]+/gu))]);

  function relevantDeclarations(): Declaration[] {
    const referringFiles = [...store.watched.values()].flat().flatMap(filesUsing);
    return [...new Set([...libraryImporters, ...referringFiles])].flatMap((file) => {
      const { declarations, imports, dotImports } = program.outline(file);
      if (dotImports.some(({ path }) => LIBRARIES.has(path))) return declarations;
      const isRelevant = (word: string): boolean =>
        store.watched.has(word) || LIBRARIES.has(imports.get(word)?.path ?? '');
      return declarations.filter(({ node }) => wordsOf(node).some(isRelevant));
    });
  }

  const called = new Set<GoNode>();
  function runPass(): Facts {
    const context = new Interpreter(program, types, store, { root, uses: [], registrations: [] });
    const declarations = relevantDeclarations();
    for (const declaration of declarations) findVariables(context, declaration);
    // Callers are read first, so that a helper is read with the arguments that it really gets.
    const functions = declarations.map(({ node }) => node).filter(({ type }) => /^(Function|Method)Decl$/.test(type));
    for (const group of [functions.filter((node) => !called.has(node)), functions]) {
      for (const node of group) context.postpone({ kind: 'function', node }, false);
      context.finish();
    }
    // A file that was skipped may do anything with the names that it mentions.
    for (const declaration of [...store.watched.values()].flat()) {
      if (!filesUsing(declaration).some((file) => program.skipped.includes(file))) continue;
      context.markEscaped([...store.held(declaration), { kind: 'function', node: declaration.node }], declaration.name);
    }
    context.finish();
    for (const node of context.called) called.add(node);
    return context.facts;
  }

  const progress = (): number => store.version + store.readers.size + called.size;
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const before = progress();
    const facts = runPass();
    if (progress() === before) return evidenceFrom(facts);
  }
  warn('The source passes its variables through too many steps to follow, so no type was taken from it.');
  return () => undefined;
}

/** Watches the names in a declaration that hold an expvar variable. */
function findVariables(context: Context, declaration: Declaration): void {
  const { node } = declaration;
  if (node.type === 'VarSpec') resolveDeclaration(context, declaration);
  if (node.type !== 'TypeSpec') return;
  if (context.types.resolve(node).isVariable) context.store.watch(declaration);
  else for (const field of context.types.fields(node)) resolveField(context, field);
}
