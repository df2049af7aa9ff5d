import type { Scrape } from '../model.ts';
import type { System } from '../system.ts';
import { printable } from '../terminal/printable.ts';
import type { PushExporter } from './exporter.ts';
import { formatSamples } from './format.ts';
import type { OptionsOf } from './options.ts';

export function createConsoleExporter({ format }: OptionsOf<'console'>, { stdout }: System): PushExporter {
  function render({ source, time, samples }: Scrape): string {
    const text = formatSamples(samples, format);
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
