export interface Schedule {
  readonly intervalMillis: number;
  /** The time of the first run, as a time from performance.now(). */
  readonly firstAt: number;
  readonly onMissed?: (runs: number) => void;
}

/**
 * Runs a task on a fixed schedule that does not drift. Runs never overlap. After a stall, the task runs once, and runs
 * that are a whole interval overdue are skipped. The task must not reject. Returns a function that stops the schedule.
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
