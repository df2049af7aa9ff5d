// Turns the payloads of one target into readings.
import { hash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Filters } from '../../src/filters/shape.ts';
import { Body } from '../../src/http/body.ts';
import type { Monitor, MonitorReading, Section } from '../../src/model.ts';
import { valuesOf } from '../../src/options/kinds.ts';
import { Binder } from './bind.ts';
import { type Inputs, inputsIfFitting, type PayloadLayout, readInputs } from './layout.ts';
import { PauseCounter } from './memstats/pauses.ts';
import { RestartDetector } from './memstats/restart.ts';
import { type ExpvarOptions, layoutOptions } from './options.ts';
import { countOf } from './payload/binding.ts';
import type { Fetcher } from './payload/fetcher.ts';
import { withValues } from './payload/reader.ts';
import { Tree } from './payload/tree.ts';
import type { Values } from './payload/values.ts';
import { runInTurns, type Work } from './payload/work.ts';
import { sharedLayout, shareLayout } from './shared-layouts.ts';

/** What earlier payloads showed about a process. All monitors of the process share it, and it outlasts reloads. */
export class History {
  readonly restarts = new RestartDetector();
  pauses: PauseCounter | undefined;
}

export function createMonitor(options: ExpvarOptions, fetcher: Fetcher, filters: Filters, history: History): Monitor {
  const pauseCounter = options.gcPauses ? (history.pauses ??= new PauseCounter()) : undefined;
  // Monitors with equal settings make the same layout from a payload.
  const settings = hash('sha256', filters.key + JSON.stringify(valuesOf(layoutOptions, options)), 'base64');
  const binder = new Binder(options, filters);
  let layout: PayloadLayout | undefined;
  let isClosed = false;

  function* makeLayout(values: Values): Work<PayloadLayout> {
    return (yield* binder.bind(yield* Tree.of(values))).layout;
  }

  async function readWithNewLayout(values: Values): Promise<Inputs> {
    const key = `${settings} ${values.shape}`;
    const inputs = inputsIfFitting(await sharedLayout(key), values);
    return inputs ?? readInputs(await shareLayout(key, runInTurns(makeLayout(values), pause)), values);
  }

  async function readingOf(values: Values): Promise<MonitorReading> {
    const inputs = inputsIfFitting(layout, values) ?? (await readWithNewLayout(values));
    throwIfClosed();
    const { numbers, histograms } = inputs;
    const { service, memstats, unmatched } = (layout = inputs.layout);
    const restarted = history.restarts.hasRestarted(memstats, values);
    if (restarted) history.pauses?.reset();
    const pauses = memstats && pauseCounter?.count(memstats, values);
    // The standard metrics come first, and the pauses are their only histogram.
    const standard = (layout.sections[0] as Section).inputs;
    const index = pauses ? standard.findIndex(({ series }) => series.metric.type === 'histogram') : -1;
    if (pauses && index >= 0) {
      numbers[index] = countOf(pauses.histogram);
      histograms.set(index, pauses.histogram);
    }
    const notes = pauses?.note ? [pauses.note, ...layout.notes] : layout.notes;
    return { layout, numbers, histograms, restarted, showsRestarts: memstats !== undefined, service, notes, unmatched };
  }

  /**
   * A closed monitor must not update the history, or the other monitors would miss a restart.
   */
  function throwIfClosed(): void {
    if (isClosed) throw new Error('cancelled');
  }

  const pause = (): Promise<void> => nextTurn().then(throwIfClosed);

  return {
    url: fetcher.url,
    async read() {
      const body = new Body(true);
      try {
        const bytes = (await fetcher.fetch(body)).bytes();
        return await withValues(bytes, pause, readingOf);
      } finally {
        body.clear();
      }
    },
    close() {
      isClosed = true;
      fetcher.close();
    },
  };
}
