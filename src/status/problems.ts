// Lists everything that is degraded now, for `status` and the status page.
import type { ExporterReport } from '../delivery/report.ts';
import { groupBy } from '../collections/group-by.ts';
import type { Member } from '../targets/fleet.ts';
import { reportTarget } from '../targets/report.ts';
import { targetText } from '../text/labels.ts';
import { type AgentState, isOverdue } from './health.ts';

export interface ProblemReport {
  readonly subject: string;
  readonly cause: string;
  readonly fix: string;
}

const MAX_LINES = 5;
const MAX_PROBLEMS = 100;

const EXPORTER_FIXES: Record<Exclude<ExporterReport['state'], 'ok'>, string> = {
  retrying: "Check the back end, and the exporter's address and credentials.",
  refused: "Look in the back end's log for its reason, and correct the exporter or the rule that it names.",
  dropping: 'Restore the back end. To outlast longer outages, give the exporter a larger queue or one on disk.',
  behind: 'Give the back end more capacity, or send fewer points with a longer interval.',
};

function problemsOfTarget(member: Member): ProblemReport[] {
  const { url, name, state, lastError = '', dropped, advice } = reportTarget(member);
  const displaced = member.displaced();
  const problems: [cause: string | false | undefined, fix: string][] = [
    [isOverdue(member) && 'its scrape is overdue', 'Restart the agent, and give it more CPU if this happens again.'],
    [state === 'down' && lastError, "Check that the service runs, and the monitor's address, path and credentials."],
    [
      dropped > 0 && 'a limit cuts some of its samples',
      'Raise maxSamples, or give maxSeries or without to the rule that has too many series.',
    ],
    [
      displaced && `its metric "${displaced}" is not sent, because an earlier monitor gives the same series`,
      'Rename the metric, merge the monitors, or give each monitor its own instance.',
    ],
    [advice, "Correct the monitor's config. The table of this target's rules has the details."],
  ];
  return problems.flatMap(([cause, fix]) => (cause ? { subject: `target ${targetText(url, name)}`, cause, fix } : []));
}

/** Problems that differ only in their subject become one, so that a fault of a whole fleet takes one line. */
function merged(problems: readonly ProblemReport[]): ProblemReport[] {
  return groupBy(problems, ({ cause }) => cause).map((same) => {
    const first = same[0] as ProblemReport;
    return same.length === 1 ? first : { ...first, subject: `${first.subject} and ${same.length - 1} more` };
  });
}

/** The problems of the agent as a whole come first. */
export function reportProblems({ refusedFiles, observers, exporters, skipped, members }: AgentState): ProblemReport[] {
  const problems = [
    ...refusedFiles.flatMap(({ name, lines }) =>
      lines.slice(0, MAX_LINES).map((cause) => ({
        subject: name,
        cause,
        fix: 'Correct or add the file. Until then, the agent uses the last version that it accepted, if there was one.',
      })),
    ),
    ...observers.flatMap(({ options, problem: cause }) => {
      const fix = "Correct the observer's options or what it reads. Until then, its targets may be out of date.";
      return cause ? { subject: `observer ${options.type}`, cause, fix } : [];
    }),
    ...exporters.flatMap(({ name, state, lastError: cause = state }) =>
      state === 'ok' ? [] : { subject: `exporter ${name}`, cause, fix: EXPORTER_FIXES[state] },
    ),
    ...exporters.flatMap(({ name, queueError: cause }) => {
      const fix = 'Make queue.directory writable, free some space, and reload. Until then, a restart loses the queue.';
      return cause ? { subject: `queue ${name}`, cause, fix } : [];
    }),
    ...merged(
      skipped.map(({ subject, cause }) => ({ subject, cause, fix: 'Correct the label or annotation that it reads.' })),
    ),
    ...merged(members.flatMap(problemsOfTarget)),
  ];
  const more = problems.length - MAX_PROBLEMS;
  const rest = { subject: 'others', cause: `${more} more problems are not listed`, fix: 'See the list of targets.' };
  return more > 0 ? [...problems.slice(0, MAX_PROBLEMS), rest] : problems;
}
