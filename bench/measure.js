// Runs one contender as a whole process, and reads its cost from /proc.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { startServers } from './servers.js';

/** User and system time of all threads. */
export function cpuSeconds(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return (Number(user) + Number(system)) / 100;
}

const megabytes = (pid, field) =>
  Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

export const peakMegabytes = (pid) => megabytes(pid, 'VmHWM');

/** Resident memory without the pages of the program's files, which all its processes on a machine share. */
const privateMegabytes = (pid) => megabytes(pid, 'RssAnon');

/** Counts the scrapes that the targets missed between two times. */
function missedIn(byTarget, { targets, intervalSeconds }, from, to) {
  let missed = 0;
  for (let target = 0; target < targets; target++) {
    const times = (byTarget[target] ?? []).filter((time) => time > from && time < to);
    const turns = (millis) => millis / 1000 / intervalSeconds;
    const edges = Math.floor(turns((times[0] ?? to) - from) * 0.9) + Math.floor(turns(to - (times.at(-1) ?? to)) * 0.9);
    const owed = times.length > 0 ? Math.round(turns(times.at(-1) - times[0])) + 1 : 0;
    // A target that catches up has a scrape too many, which must not hide another's miss.
    missed += edges + Math.max(0, owed - times.length);
  }
  return missed;
}

/** Throws if the contender did not deliver the load's points. */
export async function measure(contender, load) {
  const { seen, ports, pull, close } = await startServers(load);
  const [command, ...args] = contender({ ...load, ...ports });
  const pulling = load.isPulled ? setInterval(pull, load.intervalSeconds * 1000) : undefined;
  const startedAt = performance.now();
  const child = spawn(command, args, { stdio: 'inherit', env: {} });
  try {
    await sleep(load.warmSeconds * 1000);
    const before = { time: performance.now(), cpu: cpuSeconds(child.pid), scrapes: seen.scrapes };
    seen.bySecond.clear();
    await sleep(load.seconds * 1000);
    const cpu = cpuSeconds(child.pid) - before.cpu;
    const result = {
      'µs a scrape': (cpu * 1e6) / (seen.scrapes - before.scrapes),
      '% of a core': (cpu * 100) / load.seconds,
      'peak MB': peakMegabytes(child.pid),
      'private MB': privateMegabytes(child.pid),
      missed: missedIn(seen.byTarget, load, before.time, performance.now()),
      'busiest second': Math.max(...seen.bySecond.values()),
      'first export ms': seen.firstExportAt - startedAt,
    };
    child.kill();
    await once(child, 'exit');
    // A first scrape gives no deltas, and the last may be cut short by the end.
    const owed = (seen.scrapes - 2 * load.targets) * load.points;
    if (!(seen.scrapes > 0 && seen.points >= owed)) throw new Error(`${command} sent ${seen.points} of ${owed} points`);
    return { ...result, 'points a scrape': seen.points / seen.scrapes };
  } finally {
    clearInterval(pulling);
    child.kill('SIGKILL');
    close();
  }
}
