// The recent values of one series, in the terminal and on the status page.

export interface Point {
  readonly time: number;
  /** NaN while the target is down. */
  readonly value: number;
  /** The change per second since the previous point. It is NaN across a gap or a restart. */
  readonly rate: number;
}

const MAX_POINTS = 300;

export function extend(points: Point[], time: number, value: number, restarted: boolean): void {
  const last = points.at(-1);
  const rate = last && !restarted && time > last.time ? ((value - last.value) / (time - last.time)) * 1000 : NaN;
  if (points.push({ time, value, rate }) > MAX_POINTS) points.shift();
}

/** Returns the number to draw: a gauge's value, or a counter's rate. A counter that fell was reset, and has no rate. */
export function plotted({ value, rate }: Point, isCounter: boolean): number {
  return isCounter ? (rate < 0 ? NaN : rate) : value;
}
