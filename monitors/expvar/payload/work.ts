// Reading a large payload takes seconds, so the work is written as generators that can pause for other targets.

/** Work that yields wherever it may be paused. */
export type Work<Result = void> = Generator<void, Result, void>;

/** Lets other work run. It rejects if the result is no longer wanted. */
export type Pause = () => Promise<void>;

/** How many values a loop handles before it yields. */
export const VALUES_PER_STEP = 500;

const MILLIS_PER_TURN = 10;

export function runAtOnce<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

export async function runInTurns<Result>(work: Work<Result>, pause: Pause): Promise<Result> {
  let turnBegan = performance.now();
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() - turnBegan < MILLIS_PER_TURN) continue;
    await pause();
    turnBegan = performance.now();
  }
}
