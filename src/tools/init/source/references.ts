// Finds the files that may use a name. It searches only their text, so that most files are never parsed.
import { memo, memoText } from '../../../collections/memo.ts';
import type { GoFile, Package } from './files.ts';
import type { Declaration } from './program.ts';
import { nameOf } from './types.ts';

export function referenceFinder(files: GoFile[]): (declaration: Declaration) => GoFile[] {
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
