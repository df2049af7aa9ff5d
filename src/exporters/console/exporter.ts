import { completeSamples, type Scrape } from '../../model/index.ts';
import type { System } from '../../runtime/system.ts';
import { printable } from '../../text/printable.ts';
import { type PushExporter, Refusal } from '../exporter.ts';
import { formatSamples } from './format.ts';
import type { ConsoleOptions } from './options.ts';

export function createConsoleExporter({ format }: ConsoleOptions, { stdout }: System): PushExporter {
  function render(scrape: Scrape): string {
    const { source, time } = scrape;
    const text = formatSamples(completeSamples(scrape), format);
    return format === 'json' ? text : `${printable(source.instance)} at ${new Date(time).toISOString()}\n${text}\n`;
  }

  // A write never finishes if nothing reads the output, so `close` abandons the pending writes.
  const cancels = new Set<() => void>();
  return {
    send: (scrapes) =>
      new Promise((resolve, reject) => {
        const cancel = (): void => reject(new Refusal('retryable', 'nothing reads the standard output'));
        cancels.add(cancel);
        void stdout(scrapes.map(render).join(''))
          .then(() => resolve({}), reject)
          .finally(() => cancels.delete(cancel));
      }),
    close: () => cancels.forEach((cancel) => cancel()),
  };
}
