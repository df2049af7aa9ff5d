// Samples and Prometheus's text as comparable lines: `type name{labels} value`.

import { flattened } from '../../src/exporters/histogram.ts';
import { contentsOf } from '../../src/exporters/prometheus/contents.ts';
import { renderPage } from '../../src/exporters/prometheus/page.ts';
import { ownDimensions } from '../../src/model/index.ts';
import { isStandard } from '../../src/text/labels.ts';

const lineOf = (type, name, labels, value) =>
  `${type} ${name}{${labels.map((pair) => pair.join('=')).sort()}} ${Number(Number(value).toPrecision(12))}`;

/** A series without a type is a gauge. */
function linesOfText(text) {
  const types = new Map(Array.from(text.matchAll(/^# TYPE (\S+) (\w+)/gm), ([, name, type]) => [name, type]));
  return Array.from(text.matchAll(/^(\w+)(?:\{(.*)\})? (\S+)$/gm), ([, name, labels = '', value]) => {
    const type = types.get(name) ?? types.get(name.replace(/_(bucket|sum|count)$/, '')) ?? 'gauge';
    const pairs = Array.from(labels.matchAll(/(\w+)=("(?:[^"\\]|\\.)*")/g), ([, label, text]) => [
      label,
      JSON.parse(text),
    ]);
    const bounded = pairs.map(([label, text]) => [
      label,
      type === 'histogram' && label === 'le' && text !== '+Inf' ? Number(text) : text,
    ]);
    return lineOf(
      type,
      name,
      bounded.filter(([, text]) => text !== ''),
      value,
    );
  }).sort();
}

/** Returns the lines of the service's own variables. */
export function linesOfScrape({ samples, source }) {
  const own = samples.filter(({ series }) => !isStandard(series.metric.name));
  return own
    .flatMap((sample) => {
      const type = sample.series.metric.type.replace('cumulative', 'counter');
      return flattened(sample).map(({ series, value }) =>
        lineOf(type, series.metric.name, Object.entries(ownDimensions(series.dimensions, source.dimensions)), value),
      );
    })
    .sort();
}

export const vitessLines = (text) =>
  linesOfText(text).flatMap((line) => (line.includes(' vt_') ? line.replace(' vt_', ' vitess.') : []));

/** Leaves out memstats, which have different names here, and the metrics that expvar does not carry. */
export const tailscaleLines = (text) =>
  linesOfText(text)
    .filter((line) => !/ (memstats_\w+|derp_(bytes|packets)_dropped|http_requests)\{/.test(line))
    .map((line) => line.replace(/binary=\w+,/, ''));

/** The page without `target_info`. */
export const pageOf = (scrapes) => ({
  text: renderPage(contentsOf(scrapes)).text.replace(/^(# \w+ )?target_info\b.*\n/gm, ''),
});
