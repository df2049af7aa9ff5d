/** The wait doubles with each failure. It is then shortened at random, by up to the fraction `jitter`. */
export function backoffMillis(failures: number, firstMillis: number, maxMillis: number, jitter = 0.5): number {
  return Math.min(maxMillis, firstMillis * 2 ** failures) * (1 - jitter + Math.random() * jitter);
}
