// Reports a `valuePath` that finds no label, or more than one.
import type { LookupResult, Lookup } from './lookups.ts';

/** Collects what went wrong with the lookups of one rule in one payload. */
export class LookupProblems {
  readonly #lookups: readonly Lookup[];
  readonly #hits = new Set<Lookup>();
  readonly #misses = new Set<Lookup>();
  readonly #ambiguous = new Set<Lookup>();
  #latest: LookupResult | undefined;

  constructor(lookups: readonly Lookup[]) {
    this.#lookups = lookups;
  }

  add(found: LookupResult): void {
    if (found === this.#latest) return;
    this.#latest = found;
    this.#lookups.forEach((lookup, index) =>
      (found.labels[index] === undefined ? this.#misses : this.#hits).add(lookup),
    );
    for (const lookup of found.ambiguous) this.#ambiguous.add(lookup);
  }

  /** A missing optional field is not reported, but a wildcard that leaves some values without a label is. */
  messages(): string[] {
    return this.#lookups.flatMap((lookup) => {
      const subject = `valuePath "${lookup.valuePath}"`;
      if (this.#ambiguous.has(lookup))
        return `${subject} could mean several values, and the first is used. Name a key or an index`;
      if (!this.#misses.has(lookup)) return [];
      const wanted = lookup.name === undefined ? 'object' : 'text or number';
      if (!this.#hits.has(lookup)) return `${subject} finds no ${wanted}, so its dimension is left out. Check the path`;
      const hasOwnWildcard = lookup.path.slice(lookup.shared).some(({ kind }) => kind === 'any');
      return hasOwnWildcard
        ? `${subject} finds no ${wanted} for some values. Check that the lists are equally long`
        : [];
    });
  }
}
