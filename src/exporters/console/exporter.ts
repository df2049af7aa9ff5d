import type { Scrape } from '../../model.ts';
import type { System } from '../../system.ts';
import { printable } from '../../text/printable.ts';
import type { PushExporter } from '../exporter.ts';
import { formatSamples } from './format.ts';
import type { ConsoleOptions } from './options.ts';

export function createConsoleExporter({ format }: ConsoleOptions, { stdout }: System): PushExporter {
  function render({ source, time, samples }: Scrape): string {
    const text = formatSamples([...samples], format);
    return format === 'json' ? text : `${printable(source.instance)} at ${new Date(time).toISOString()}\n${text}\n`;
  }

  return {
    async send(scrapes) {
      await stdout(scrapes.map(render).join(''));
      return {};
    },
    close() {},
  };
}
