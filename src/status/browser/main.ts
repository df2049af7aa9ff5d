// The status page. It polls the agent only while the page is visible.
import type { ExporterReport } from '../../delivery/report.ts';
import type { SamplesReport, TargetReport } from '../../targets/report.ts';
import type { ProblemReport } from '../problems.ts';
import { createDetail, type Detail } from './detail.ts';
import { byId, setText } from './dom.ts';
import { renderExporters, renderProblems, renderTargets } from './overview.ts';

let targets: TargetReport[] = [];
let detail: Detail | undefined;
/** The target that is shown while the URL names none. */
let defaultId: string | undefined;
let hasLoaded = false;
let timer: number | undefined;
let isPolling = false;

/** Gives `ifMissing`, if there is one, when the agent answers with a 404. */
async function get<Report>(path: string, ifMissing?: Report): Promise<Report> {
  const response = await fetch(path, { signal: AbortSignal.timeout(10_000) });
  if (response.status === 404 && ifMissing) return ifMissing;
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return (await response.json()) as Report;
}

/** With thousands of targets the page polls less often, to leave the agent's CPU for scraping. */
const pollMillis = (): number => Math.max(900, targets.length);

const chosenId = (): string | undefined => location.hash.slice(1) || defaultId;

/** Selects the target in the URL, or else the first that was found to be up. No other target takes its place. */
function select(): TargetReport | undefined {
  defaultId ??= (targets.find(({ state }) => state === 'up') ?? targets[0])?.id;
  const target = targets.find(({ id }) => id === chosenId());
  if (target?.id !== detail?.id) detail = target && createDetail(target.id, render);
  return target;
}

function render(): void {
  const target = select();
  renderTargets(targets, target?.id);
  byId('detail').hidden = !target;
  byId('gone').hidden = !hasLoaded || !chosenId() || target !== undefined;
  if (target) detail?.render(target);
}

/** Scrolls to the row of the target in the URL, and then to what the page says about it. */
function reveal(): void {
  if (!location.hash) return;
  for (const selector of ['tr:has([aria-current="true"])', '#detail-title', '#gone'])
    document.querySelector(selector)?.scrollIntoView({ block: 'nearest' });
}

async function refresh(): Promise<void> {
  const problems = await get<ProblemReport[]>('debug/vars/problems');
  const exporters = await get<ExporterReport[]>('debug/vars/exporters');
  targets = await get<TargetReport[]>('debug/vars/targets');
  const intervalMillis = (select()?.intervalSeconds ?? 0) * 1000;
  const maxGapMillis = 1.5 * intervalMillis + 2 * pollMillis();
  // A target can be removed between two requests. The next list of targets then shows that it is gone.
  const current = detail;
  current?.update(await get<SamplesReport>(`samples?target=${current.id}`, { restarts: 0, samples: [] }), maxGapMillis);
  const isFirst = !hasLoaded;
  hasLoaded = true;
  renderProblems(problems);
  renderExporters(exporters);
  render();
  if (isFirst) reveal();
}

async function poll(): Promise<void> {
  if (isPolling || document.hidden) return;
  clearTimeout(timer);
  isPolling = true;
  const problem = await refresh().then(
    () => '',
    () => 'The agent does not answer. This page shows the last data that it sent.',
  );
  setText(Object.assign(byId('problem'), { hidden: !problem }), problem);
  isPolling = false;
  timer = window.setTimeout(() => void poll(), pollMillis());
}

addEventListener('input', ({ target }) => (target as HTMLInputElement).type === 'search' && render());
addEventListener('hashchange', () => void (render(), reveal(), poll()));
// A link to the target that is already chosen does not change the URL.
addEventListener('click', ({ target }) => (target as HTMLAnchorElement).hash === location.hash && reveal());
addEventListener('visibilitychange', () => void poll());
addEventListener('keydown', (event) => {
  if (event.key !== '/' || (event.target as HTMLInputElement).type === 'search') return;
  event.preventDefault();
  byId('samples-search').focus();
});
void poll();
