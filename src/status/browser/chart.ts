import { readable, readableRate } from '../../text/readable.ts';
import { plotted, type Point } from '../../text/trend.ts';
import { element, escapeBidi, setText } from './dom.ts';

export interface Chart {
  readonly id: string;
  readonly title: string;
  readonly unit: string | undefined;
  readonly isCounter: boolean;
  readonly points: readonly Point[];
}

const SIZE = 100;
const MIN_SPAN_MILLIS = 20_000;

function svgElement(tag: string, attributes: Record<string, string>, ...children: Node[]): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function makeChart(): HTMLElement {
  const labels = (className: string, count: number): HTMLElement =>
    element('small', { className }, ...Array.from({ length: count }, () => element('span')));
  const plot = svgElement(
    'svg',
    { viewBox: `0 0 ${SIZE} ${SIZE}`, preserveAspectRatio: 'none', role: 'img' },
    svgElement('path', { class: 'grid', d: [0, SIZE / 2, SIZE].map((y) => `M0 ${y}H${SIZE}`).join('') }),
    svgElement('path', { class: 'area' }),
    svgElement('path', { class: 'line' }),
  );
  const caption = element('figcaption', {}, element('span'), element('b'));
  return element('figure', {}, caption, labels('values', 3), plot, labels('times', 2));
}

/** Rounds away from zero to a round number for an axis. Bytes are rounded in powers of 1024. */
function roundAwayFromZero(value: number, unit: string | undefined): number {
  if (value === 0) return 0;
  const size = Math.abs(value);
  const base = unit === 'By' ? 1024 ** Math.max(0, Math.floor(Math.log2(size) / 10)) : 1;
  const decade = base * 10 ** Math.floor(Math.log10(size / base));
  return Math.sign(value) * decade * ([1, 1.5, 2, 3, 4, 6, 8].find((step) => step * decade >= size) ?? 10);
}

export function drawChart(figure: HTMLElement, { title, unit, isCounter, points }: Chart): void {
  const show = (value: number): string => (isCounter ? readableRate : readable)(value, unit);
  const values = points.map((point) => plotted(point, isCounter));
  const known = values.filter(Number.isFinite);
  const low = roundAwayFromZero(Math.min(0, ...known), unit);
  const high = roundAwayFromZero(Math.max(0, ...known), unit) || (low < 0 ? 0 : 1);
  const end = points.at(-1)?.time ?? Date.now();
  const span = Math.max(MIN_SPAN_MILLIS, end - (points[0]?.time ?? end));

  // The line breaks where there is no value.
  const strokes: { x: number; y: number }[][] = [[]];
  for (const [index, { time }] of points.entries()) {
    const y = (SIZE * (high - (values[index] ?? NaN))) / (high - low);
    if (Number.isFinite(y)) strokes.at(-1)?.push({ x: SIZE * (1 - (end - time) / span), y });
    else strokes.push([]);
  }
  const drawn = strokes.filter(({ length }) => length > 0);
  const lineOf = (stroke: { x: number; y: number }[]): string =>
    `M${stroke.map(({ x, y }) => `${x} ${y}`).join('L')}h0`;
  const zero = (SIZE * high) / (high - low);
  figure.querySelector('.line')?.setAttribute('d', drawn.map(lineOf).join(''));
  figure.querySelector('.area')?.setAttribute('d', drawn.map((one) => `${lineOf(one)}V${zero}H${one[0]?.x}Z`).join(''));

  const latest = show(values.at(-1) ?? NaN);
  const times = [end - span, end].map((time) => new Date(time).toLocaleTimeString());
  const texts = [title, latest, ...[high, (high + low) / 2, low].map(show), ...times];
  figure.querySelectorAll('span, b').forEach((label, index) => setText(label, texts[index] ?? ''));
  figure.querySelector('svg')?.setAttribute('aria-label', escapeBidi(`${title}: ${latest}`));
}
