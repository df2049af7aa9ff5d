// Without a config or a preset, a command reads only memstats. This tells the user how to read the rest.
import type { Log } from '../runtime/log.ts';
import type { Untaken } from '../model/index.ts';
import type { Target } from '../targets/target.ts';
import { defaultConfigFile } from '../commands/config-file.ts';

const MAX_EXAMPLES = 3;
const SHORT_PLAIN_PATH = /^[^*^$\\]{1,40}$/;

function examplesText(untaken: readonly Untaken[]): string {
  const paths = untaken.map(({ path, examples }) => path.replace(/\*$/, () => examples[0] ?? '*'));
  const shown = paths.filter((path) => SHORT_PLAIN_PATH.test(path)).slice(0, MAX_EXAMPLES);
  return shown.length > 0 ? `, such as ${shown.join(', ')}` : '';
}

/** Returns a function to call after each scrape. It logs at most one hint for each target. */
export function createInitHint(log: Log): (target: Target) => void {
  const file = defaultConfigFile();
  const advice = file
    ? `To use the rules in ${file} for this target, add -c ${file}`
    : 'To write rules for them, run "expvar-monitor init" with this target';
  const seen = new WeakSet<Target>();
  return (target) => {
    const untaken = target.coverage()?.review.untaken;
    if (!untaken || seen.has(target)) return;
    seen.add(target);
    if (untaken.length > 0) log.info(target.url, `publishes more than memstats${examplesText(untaken)}. ${advice}`);
  };
}
