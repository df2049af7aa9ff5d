// Resolves type names, to find which types hold an expvar variable and which fields and methods a value has.
import { memo } from '../../../collections/memo.ts';
import { isVariableType } from './expvar.ts';
import type { Declaration, Program } from './program.ts';
import { childOf, childrenOf, type GoNode, textOf, typeOf } from './syntax.ts';

export interface Type {
  /** The declaration of a type that the program defines, or an anonymous struct. */
  definition?: GoNode;
  /** Whether the type is an expvar type or embeds one. */
  isVariable: boolean;
  isPointer: boolean;
}

export type Member = { field: Declaration } | { methods: Declaration[] };

const OTHER: Type = { isVariable: false, isPointer: false };
const MAX_EMBEDDING = 4;

export class Types {
  readonly #program: Program;

  constructor(program: Program) {
    this.#program = program;
  }

  /** The grammar cannot always distinguish a type from an expression, so this method accepts both. */
  resolve(node: GoNode | undefined, depth = 0): Type {
    if (!node || depth > MAX_EMBEDDING) return OTHER;
    const [first, last] = [node.children[0], node.children.at(-1)];
    const { imports, dotImports } = this.#program.outline(node.file);
    switch (node.type) {
      case 'PointerType':
      case 'UnaryExp':
        return { ...this.resolve(last, depth), isPointer: true };
      case 'ParameterizedType':
      case 'ParenthesizedType':
        return this.resolve(first, depth);
      case 'StructType':
        return { ...OTHER, definition: node };
      case 'TypeSpec': {
        if (childOf(node, '=')) return this.resolve(last, depth + 1);
        const embedded = this.fields(node).filter(({ name }) => name.type !== 'FieldName');
        const isVariable = embedded.some(({ name }) => {
          const inner = this.resolve(name, depth + 1);
          return inner.isVariable && !inner.isPointer;
        });
        return { definition: node, isVariable, isPointer: false };
      }
      case 'TypeName':
      case 'VariableName':
      case 'QualifiedType':
      case 'SelectorExpr': {
        const name = textOf(last ?? node);
        const packages = first
          ? [imports.get(textOf(first))]
          : [{ path: '', package: node.file.package }, ...dotImports];
        const declared = packages.flatMap((owner) =>
          owner?.package ? this.#program.declarations(owner.package, name) : [],
        );
        if (declared[0]?.node.type === 'TypeSpec') return this.resolve(declared[0].node, depth);
        return { ...OTHER, isVariable: packages.some((owner) => owner && isVariableType(owner.path, name)) };
      }
      default:
        return OTHER;
    }
  }

  /** The name of an embedded field is its type. */
  readonly fields = memo((type: GoNode): Declaration[] => {
    const struct = type.type === 'StructType' ? type : childOf(type, 'StructType');
    return childrenOf(childOf(struct, 'StructBody'), 'FieldDecl').flatMap((node) => {
      const names = childrenOf(node, 'FieldName');
      return (names.length > 0 ? names : node.children.slice(0, 1)).map((name) => ({ name, node }));
    });
  });

  /** An embedded pointer has no node of its own in the grammar. */
  ofField({ node }: Declaration): Type {
    const type = this.resolve(typeOf(node));
    return textOf(node).startsWith('*') ? { ...type, isPointer: true } : type;
  }

  member(type: GoNode, name: string, depth = 0): Member | undefined {
    const field = this.fields(type).find((candidate) => nameOf(candidate) === name);
    if (field) return { field };
    const methods = this.#program.methods(type, name);
    if (methods.length > 0) return { methods };
    for (const embedded of depth < MAX_EMBEDDING ? this.fields(type) : []) {
      const inner = embedded.name.type === 'FieldName' ? undefined : this.ofField(embedded).definition;
      const found = inner && this.member(inner, name, depth + 1);
      if (found) return found;
    }
    return undefined;
  }
}

export function nameOf({ name }: Declaration): string {
  return textOf(name).replace(/\[[^]*|^\w+\./g, '');
}
