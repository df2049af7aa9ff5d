// This is enough for slow targets to overlap, and stays well below any limit on open files.
const AT_ONCE = 100;

/** Maps items through an asynchronous task, a limited number at a time, keeping their order. */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  task: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const waiting = items.entries();
  async function work(): Promise<void> {
    for (const [index, item] of waiting) results[index] = await task(item);
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return results;
}
