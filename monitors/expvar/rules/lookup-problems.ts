// Reports a `valuePath` that finds no label, or more than one.
import type { LookupResult, Lookup } from './lookups.ts';

/** Collects what went wrong with the lookups of one rule in one payload. */
export class LookupProblems {
  readonly #lookups: readonly Lookup[];
  /** By the index of the lookup. */
  readonly #hits: boolean[] = [];
  readonly #misses: boolean[] = [];
  readonly #ambiguous: boolean[] = [];

  constructor(lookups: readonly Lookup[]) {
    this.#lookups = lookups;
  }

  add(found: LookupResult): void {
    for (let index = 0; index < found.labels.length; index++)
      (found.labels[index] === undefined ? this.#misses : this.#hits)[index] = true;
    for (const lookup of found.ambiguous) this.#ambiguous[this.#lookups.indexOf(lookup)] = true;
  }

  /** A missing optional field is not reported, but a wildcard that leaves some values without a label is. */
  messages(): string[] {
    if (this.#misses.length + this.#ambiguous.length === 0) return [];
    return this.#lookups.flatMap((lookup, index) => {
      const subject = `valuePath "${lookup.valuePath}"`;
      if (this.#ambiguous[index])
        return `${subject} could mean several values, and the first is used. Name a key or an index`;
      if (!this.#misses[index]) return [];
      const wanted = lookup.name === undefined ? 'object' : 'text or number';
      if (!this.#hits[index]) return `${subject} finds no ${wanted}, so its dimension is left out. Check the path`;
      const hasOwnWildcard = lookup.path.slice(lookup.shared).some(({ kind }) => kind === 'any');
      return hasOwnWildcard
        ? `${subject} finds no ${wanted} for some values. Check that the lists are equally long`
        : [];
    });
  }
}
