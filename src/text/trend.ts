// The recent values of one series, in the terminal and on the status page.

export interface Point {
  readonly time: number;
  /** NaN while the target is down. */
  readonly value: number;
  /** Change a second since the previous point. NaN across a gap or a restart. */
  readonly rate: number;
}

const MAX_POINTS = 300;

export function extend(points: Point[], time: number, value: number, restarted: boolean): void {
  const last = points.at(-1);
  const rate = last && !restarted && time > last.time ? ((value - last.value) / (time - last.time)) * 1000 : NaN;
  if (points.push({ time, value, rate }) > MAX_POINTS) points.shift();
}

/** What is worth drawing: a level itself, or how fast a counter rises. One that fell was reset. */
export function plotted({ value, rate }: Point, isCounter: boolean): number {
  return isCounter ? (rate < 0 ? NaN : rate) : value;
}
