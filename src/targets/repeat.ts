export interface Schedule {
  readonly intervalMillis: number;
  /** The first run, on the clock of performance.now(). */
  readonly firstAt: number;
  readonly onMissed?: (runs: number) => void;
}

/**
 * Runs a task on a fixed grid, so that it never drifts, and waits for each run to end, so that none overlap.
 * After a stall it runs once and skips what is a whole interval overdue. The task must not reject.
 * Returns the function that stops it.
 */
export function repeat(task: () => unknown, { intervalMillis, firstAt, onMissed }: Schedule): () => void {
  let due = firstAt;
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;

  function wait(): void {
    if (!stopped) timer = setTimeout(() => void run(), Math.max(0, Math.ceil(due - performance.now())));
  }

  async function run(): Promise<void> {
    const missed = Math.max(0, Math.floor((performance.now() - due) / intervalMillis));
    if (missed > 0) onMissed?.(missed);
    due += (missed + 1) * intervalMillis;
    await task();
    wait();
  }

  wait();
  return () => {
    stopped = true;
    clearTimeout(timer);
  };
}
