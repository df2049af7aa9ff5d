// Writes a scrape's series as sorted lines of text, without anything that depends on where the agent runs.
import { flattened } from '../../exporters/histogram.ts';
import { contentsOf } from '../../exporters/prometheus/contents.ts';
import { renderPage } from '../../exporters/prometheus/page.ts';
import { RESERVED_NAMES, type Sample, Samples, type Scrape } from '../../model/index.ts';
import { printable } from '../../text/printable.ts';

function plainLines(samples: readonly Sample[]): string[] {
  return samples.flatMap((sample) => {
    const { type, unit } = sample.series.metric;
    return flattened(sample).map(({ series: { metric, dimensions }, value }) => {
      const labels = Object.entries(dimensions).map(([name, text]) => `${name}=${JSON.stringify(text)}`);
      const series = metric.name + (labels.length > 0 ? `{${labels.sort().join()}}` : '');
      return printable([series, type, value, unit ?? []].flat().join(' '));
    });
  });
}

function prometheusLines(scrape: Scrape, samples: readonly Sample[]): string[] {
  const source = { ...scrape.source, instance: '', dimensions: {}, intervalMillis: undefined };
  const { text } = renderPage(contentsOf([{ ...scrape, source, samples: Samples.of(samples) }]));
  return text
    .split('\n')
    .filter((line) => !/^(#|$|target_info\{.*service_name=)/.test(line))
    .map((line) => line.replace(/^(\w+)\{instance="",?/, '$1{').replace(/^(\w+)\{\}/, '$1'));
}

export function linesOf(scrape: Scrape, naming: 'prometheus' | undefined): string[] {
  const samples = [...scrape.samples].filter(({ series }) => !RESERVED_NAMES.includes(series.metric.name));
  return (naming ? prometheusLines(scrape, samples) : plainLines(samples)).sort();
}
