// Finds the declaration of a name, and parses only the files that may contain it.
import { memo, memoText } from '../../../collections/memo.ts';
import { printable } from '../../../text/printable.ts';
import type { GoFile, Package } from './files.ts';
import { childOf, childrenOf, type GoNode, parse, specsOf, stringOf, textOf, typeOf } from './syntax.ts';

export interface Declaration {
  name: GoNode;
  /** A function, a method, or the entry of a `const`, `var` or `type` declaration. */
  node: GoNode;
}

export interface Import {
  path: string;
  /** Absent if the package lies outside the tree. */
  package?: Package;
}

interface Outline {
  imports: Map<string, Import>;
  dotImports: Import[];
  declarations: Declaration[];
}

/** Matches names after a keyword, or after the indentation of an entry in a group. */
const DECLARED = /(?:\bfunc *(?:\(.*?\) *)?|\b(?:var|const|type)[ (]+|^\t|^ +)(?=((?:\w+, *)*\w+)(?![\w.:]))/gm;

export class Program {
  /** Files that do not parse. */
  readonly skipped: GoFile[] = [];
  readonly packages: Package[];
  readonly #warn: (message: string) => void;

  constructor(files: GoFile[], warn: (message: string) => void) {
    this.packages = [...new Set(files.map((file) => file.package))];
    this.#warn = warn;
  }

  readonly outline = memo((file: GoFile): Outline => {
    const outline: Outline = { imports: new Map(), dotImports: [], declarations: [] };
    const parsed = parse(file);
    if ('errorLine' in parsed) {
      this.#warn(`${printable(file.path)}:${parsed.errorLine} does not parse as Go, so the file was skipped.`);
      this.skipped.push(file);
      return outline;
    }
    for (const spec of childrenOf(parsed.root, 'ImportDecl').flatMap(specsOf)) {
      const path = stringOf(childOf(spec, 'String')) ?? '';
      const found = { path, package: this.#packageAt(path) };
      const name = textOf(childOf(spec, 'DefName')) || (found.package?.name ?? /([^/]*?)([/.]v\d+)?$/.exec(path)?.[1]);
      if (textOf(spec).startsWith('.')) outline.dotImports.push(found);
      else outline.imports.set(name ?? '', found);
    }
    outline.declarations = parsed.root.children
      .flatMap((node) => (/^(Const|Var|Type)Decl$/.test(node.type) ? specsOf(node) : [node]))
      .filter(({ type }) => type !== 'PackageClause')
      .flatMap((node) =>
        childrenOf(node, node.type === 'MethodDecl' ? 'FieldName' : 'DefName').map((name) => ({ name, node })),
      );
    return outline;
  });

  /** A name can have several declarations if the package has a file for each platform. */
  declarations(owner: Package, name: string): Declaration[] {
    return this.#named(owner)(name).filter(({ node }) => node.type !== 'MethodDecl');
  }

  methods(type: GoNode, name: string): Declaration[] {
    const typeName = textOf(childOf(type, 'DefName'));
    return this.#named(type.file.package)(name).filter(({ node }) => {
      const receiver = typeOf(childOf(node, 'Parameters')?.children[0]);
      return node.type === 'MethodDecl' && /[^*\s[]+/.exec(textOf(receiver))?.[0] === typeName;
    });
  }

  readonly #named = memo((owner: Package) =>
    memoText((name: string): Declaration[] =>
      [...(this.#filesByName(owner).get(name) ?? [])]
        .flatMap((file) => this.outline(file).declarations)
        .filter((declaration) => textOf(declaration.name) === name),
    ),
  );

  /** The files that may declare each name, judged by their text alone. */
  readonly #filesByName = memo((owner: Package) => {
    const found = new Map<string, Set<GoFile>>();
    for (const file of owner.files) {
      for (const [, names = ''] of file.text.matchAll(DECLARED)) {
        for (const name of names.split(/, */)) found.set(name, (found.get(name) ?? new Set<GoFile>()).add(file));
      }
    }
    return found;
  });

  readonly #packageAt = memoText((path: string): Package | undefined => {
    const importable = this.packages.filter(({ name }) => name !== 'main');
    const exact = importable.find((candidate) => candidate.isInModule && candidate.path === path);
    if (exact) return exact;
    // Without a go.mod, the tree's own name may differ from its name in import paths.
    const endings = importable.filter(
      (candidate) => !candidate.isInModule && path.endsWith(`/${candidate.path.replace(/^[^/]*\//, '')}`),
    );
    return /^[^/]+\./.test(path) ? endings.sort((a, b) => b.path.length - a.path.length)[0] : undefined;
  });
}
