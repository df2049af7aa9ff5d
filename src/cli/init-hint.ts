// Without a config or a preset, a command reads only memstats. This tells the user what else the service publishes.
import type { Log } from '../log.ts';
import type { Target } from '../targets/target.ts';

const MAX_EXAMPLES = 3;

/** Returns a function to call after each scrape. It logs at most one hint for each target. */
export function createInitHint(log: Log): (target: Target) => void {
  const seen = new WeakSet<Target>();
  return (target) => {
    const untaken = target.layout()?.coverage.untaken;
    if (!untaken || seen.has(target)) return;
    seen.add(target);
    if (untaken.length === 0) return;
    const paths = untaken
      .slice(0, MAX_EXAMPLES)
      .map(({ path, examples }) => path.replace(/\*$/, () => examples[0] ?? '*'));
    const advice = 'To write rules that read them, give this target to "expvar-monitor init"';
    log.info(target.url, `has more variables than memstats, such as ${paths.join(', ')}. ${advice}`);
  };
}
