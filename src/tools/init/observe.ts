// Takes the payloads that `init` guesses from: a few at once, and with --watch many more.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Fetcher, Tree } from '../../../monitors/expvar/index.ts';
import { system } from '../../runtime/process.ts';
import { causeOf } from '../../text/errors.ts';
import { printable } from '../../text/printable.ts';
import { QUICK_GAP_MILLIS, QUICK_SAMPLES, Sampler } from '../../commands/sampling.ts';

export interface Observed {
  readonly trees: readonly Tree[];
  /** The indexes of the trees that were fetched immediately after the tree before them. */
  readonly rereads?: readonly number[];
}

// Every payload stays in memory, so a long watch takes them further apart.
const MAX_WATCHED_SAMPLES = 60;

/** Reads each sample twice. A count that resets when it is read is near zero the second time. */
async function sampleQuickly(sampler: Sampler, rereads: Set<Tree>, signal?: AbortSignal): Promise<void> {
  for (let count = 0; count < QUICK_SAMPLES; count++) {
    if (count > 0) await sleep(QUICK_GAP_MILLIS, undefined, { signal });
    await sampler.take();
    rereads.add(await sampler.take());
  }
}

async function watch(sampler: Sampler, began: number, seconds: number, signal: AbortSignal): Promise<void> {
  const gap = Math.max(QUICK_GAP_MILLIS, (seconds * 1000) / MAX_WATCHED_SAMPLES);
  const millisLeft = (): number => began + seconds * 1000 - performance.now();
  while (millisLeft() > 1) {
    await sleep(Math.min(gap, millisLeft()), undefined, { signal });
    const outcome = await sampler.take().then(
      () => 'Took a sample',
      (error: unknown) => `A sample failed: ${printable(causeOf(error))}`,
    );
    signal.throwIfAborted();
    system.stderr(`${outcome}. ${Math.max(0, Math.round(millisLeft() / 1000))} s left.\n`);
  }
}

/** Ctrl-C ends a watch early, also while a request is waiting for its answer. */
async function watchUntilInterrupted(sampler: Sampler, rereads: Set<Tree>, seconds: number): Promise<void> {
  const [began, stopping] = [performance.now(), new AbortController()];
  const interrupt = (): void => stopping.abort();
  const interrupted = new Promise((resolve) => stopping.signal.addEventListener('abort', resolve));
  process.once('SIGINT', interrupt);
  system.stderr(`Watching for ${seconds} s. Press Ctrl-C to write the config from the samples so far.\n`);
  const watching = sampleQuickly(sampler, rereads, stopping.signal).then(() =>
    watch(sampler, began, seconds, stopping.signal),
  );
  await Promise.race([interrupted, watching]).finally(() => process.off('SIGINT', interrupt));
  if (sampler.trees.length === 0) throw new Error('interrupted before the first answer');
}

/** Closes the fetcher. */
export async function observe(fetcher: Fetcher, watchSeconds: number | undefined): Promise<Observed> {
  const [sampler, rereads] = [new Sampler(fetcher), new Set<Tree>()];
  try {
    await (watchSeconds ? watchUntilInterrupted(sampler, rereads, watchSeconds) : sampleQuickly(sampler, rereads));
  } finally {
    fetcher.close();
  }
  const trees = [...sampler.trees];
  return { trees, rereads: trees.flatMap((tree, index) => (index > 0 && rereads.has(tree) ? index : [])) };
}
