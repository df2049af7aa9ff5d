export type Segment = { readonly text: string } & (
  | {
      readonly kind: 'plain';
      /** A negative index counts from the end. */
      readonly index: number | undefined;
      /** As in standard JSONPath, a name applies only to an object, and an index only to an array. */
      readonly strict?: boolean;
    }
  | { readonly kind: 'any' | 'all' }
  | { readonly kind: 'pattern'; readonly matches: (key: string) => boolean; readonly instructions: number }
);

export const ANY: Segment = { kind: 'any', text: '*' };
export const ALL: Segment = { kind: 'all', text: '**' };

/** How many leading segments two paths have in common. */
export function sharedLength(a: readonly Segment[], b: readonly Segment[]): number {
  const differs = a.findIndex(({ kind, text }, index) => kind !== b[index]?.kind || text !== b[index].text);
  return differs < 0 ? a.length : differs;
}
