// Formats the rows of `top` as lines for a terminal or for a pipe.
import { printable } from '../../text/printable.ts';
import { isTime, readable, readableRate } from '../../text/readable.ts';
import { plotted } from '../../text/trend.ts';
import { shortNames, truncate, widthOf } from './shorten.ts';
import type { Row, Watch } from './watch.ts';

const STYLES = { plain: 0, bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
const styled = (style: keyof typeof STYLES, text: string): string => `\x1b[${STYLES[style]}m${text}\x1b[0m`;

// Moving to a column keeps cells aligned whatever the width of the characters before it.
const atColumn = (column: number): string => `\x1b[${column + 1}G\x1b[K`;

const BARS = '▁▂▃▄▅▆▇';
/** The widths of VALUE, RATE and MAX, each with the space before it. */
const CELLS = [11, 12, 11];
const MIN_TREND = 8;
/** MAX is left out before names get less room than this. */
const READABLE_NAME = 24;
const MIN_NAME = 10;

function sparkline({ points, isCounter }: Row, width: number): string {
  const values = points.slice(-width).map((point) => plotted(point, isCounter));
  const known = values.filter(Number.isFinite);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  // A change of under a tenth should not look like a swing.
  const range = Math.max(high - low, Math.abs(high) / 10) || 1;
  return values.map((value) => BARS[Math.round(((value - low) / range) * (BARS.length - 1))] ?? ' ').join('');
}

/** Returns the value, the rate and the maximum. For a counter, the maximum is its highest rate. */
function cellsOf({ points, unit, isCounter, maxValue, maxRate }: Row): string[] {
  const last = points.at(-1) ?? { time: 0, value: NaN, rate: NaN };
  const rate = isCounter ? plotted(last, true) : isTime(unit) ? NaN : last.rate;
  const most = isCounter ? readableRate(maxRate, unit) : readable(maxValue, unit);
  return [readable(last.value, unit), readableRate(rate, unit), most];
}

/** A timestamp is too long for a cell, so this shows only its time if it is from today, and otherwise only its date. */
function cellsText(cells: readonly string[], widths: readonly number[]): string {
  const today = new Date().toISOString().slice(0, 10);
  return widths
    .map((width, index) => ` ${cells[index]?.replace(`${today}T`, '').replace(/T[\d:]+Z$/, '')}`.padStart(width))
    .join('');
}

const STATE_WIDTH = '  waiting'.length;

function headingOf({ application, status, restartedAt }: Watch, name: string, columns: number): string {
  const states = { up: ['green', 'up'], pending: ['dim', 'waiting'], down: ['red', 'DOWN'] } as const;
  const ago = readable(Math.round((Date.now() - (restartedAt ?? 0)) / 1000), 's');
  const times = status.restarts > 1 ? `${status.restarts} times, last ` : '';
  const parts: (readonly [keyof typeof STYLES, string | false | undefined])[] = [
    ['bold', name],
    ['plain', application && truncate(application, Math.min(30, columns - widthOf(name) - STATE_WIDTH - 2))],
    states[status.state],
    ['yellow', restartedAt !== undefined && `restarted ${times}${ago} ago`],
    ['red', status.state === 'down' && status.lastError],
  ];
  let room = columns;
  return parts
    .flatMap(([style, whole]) => {
      const text = whole && truncate(whole, room);
      if (!text) return [];
      room -= widthOf(text) + 2;
      return styled(style, text);
    })
    .join('  ');
}

/** The screen is drawn at every scrape and key press, but its names rarely change. */
function cachedShortNames(): typeof shortNames {
  let last: { key: string; short: Map<string, string> } | undefined;
  return (names, width) => {
    const key = JSON.stringify([width, names]);
    if (last?.key !== key) last = { key, short: shortNames([...new Set(names)], width) };
    return last.short;
  };
}

const [shortLabels, shortTargets] = [cachedShortNames(), cachedShortNames()];

/** Shares out the columns. The trend gets its minimum first, unless that would leave names unreadable. */
function widthsFor(columns: number, longest: number): { nameWidth: number; cells: readonly number[] } {
  // Two spaces come before the name and before the trend, and the last column stays empty.
  const roomBeside = (cells: readonly number[]): number =>
    cells.reduce((room, cell) => room - cell, columns - MIN_TREND - 5);
  const cells = roomBeside(CELLS) >= Math.min(longest, READABLE_NAME) ? CELLS : CELLS.slice(0, 2);
  return { nameWidth: Math.max(MIN_NAME, Math.min(longest, Math.floor(columns * 0.45), roomBeside(cells))), cells };
}

/** Returns the lines of a screen that is scrolled down by `wanted` lines, and how far it could really be scrolled. */
export function screenOf(
  watches: readonly Watch[],
  { columns, rows }: { columns: number; rows: number },
  wanted: number,
): { lines: string[]; scroll: number } {
  const labels = watches.flatMap((watch) => [...watch.rows.keys()]);
  const longest = [...new Set(labels)].reduce((most, label) => Math.max(most, widthOf(printable(label))), MIN_NAME);
  const { nameWidth, cells } = widthsFor(columns, longest);
  const labelWidth = nameWidth + 2;
  const trendWidthAfter = (text: string): number => columns - labelWidth - text.length - 3;
  const names = shortLabels(labels, nameWidth);
  const targets = shortTargets(
    watches.map(({ name }) => name),
    Math.max(MIN_NAME, columns - STATE_WIDTH),
  );
  function rowLine(label: string, row: Row): string {
    const text = cellsText(cellsOf(row), cells);
    const trendWidth = trendWidthAfter(text);
    const trend = trendWidth > 0 ? `  ${styled('cyan', sparkline(row, trendWidth))}` : '';
    return `  ${names.get(label)}${atColumn(labelWidth)}${text}${trend}`;
  }

  // Only the visible lines are drawn.
  const body = watches.flatMap((watch) => [
    () => headingOf(watch, targets.get(watch.name) ?? watch.name, columns),
    ...watch.notes.map((note) => () => `  ${styled('yellow', truncate(note, columns - 2))}`),
    ...[...watch.rows].map((entry) => () => rowLine(...entry)),
  ]);
  const room = Math.max(1, rows - 2);
  const scroll = Math.max(0, Math.min(wanted, body.length - room));
  const visible = Array.from({ length: room }, (_, index) => body[scroll + index]?.() ?? '');

  const down = watches.filter(({ status }) => status.state === 'down').length;
  const footer = [
    `${watches.length} ${watches.length === 1 ? 'target' : 'targets'}${down > 0 ? `, ${down} down` : ''}`,
    ...(body.length > room ? [`↑↓ scroll (${scroll + 1}–${scroll + room} of ${body.length})`] : []),
    'q quits',
  ];
  const titles = cellsText(['VALUE', 'RATE', 'MAX'], cells);
  const header = `${' '.repeat(labelWidth)}${titles}${trendWidthAfter(titles) >= 5 ? '  TREND' : ''}`;
  return { lines: [styled('dim', header), ...visible, styled('dim', footer.join(' · '))].slice(0, rows), scroll };
}

/** Each line has these fields, separated by tabs: time, target, name, value, rate and maximum. */
export function plainLines({ name, status, rows, notes, restartedAt }: Watch, since: number): string {
  const lines =
    status.state === 'down'
      ? [['down', status.lastError ?? '']]
      : [
          ...((restartedAt ?? 0) >= since ? [['restarted']] : []),
          ...notes.map((note) => ['note', note]),
          ...Array.from(rows, ([label, row]) => [label, ...cellsOf(row)]),
        ];
  const time = new Date(since).toISOString();
  return lines.map((fields) => `${[time, name, ...fields].map(printable).join('\t')}\n`).join('');
}
