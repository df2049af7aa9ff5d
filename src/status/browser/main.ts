// The status page. It polls the agent only while the page is visible.
import type { ExporterReport } from '../../delivery/report.ts';
import type { SamplesReport, TargetReport } from '../../targets/report.ts';
import { createDetail, type Detail } from './detail.ts';
import { byId, setText } from './dom.ts';
import { renderExporters, renderTargets } from './overview.ts';

let targets: TargetReport[] = [];
let detail: Detail | undefined;
let timer: number | undefined;
let isPolling = false;

async function get<Report>(path: string): Promise<Report> {
  const response = await fetch(path, { signal: AbortSignal.timeout(10_000) });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return (await response.json()) as Report;
}

/** Selects the target in the URL, or else the target that is shown, or else the first target that is up. */
function select(): TargetReport | undefined {
  const withId = (wanted: string | undefined): TargetReport | undefined => targets.find(({ id }) => id === wanted);
  const target =
    withId(location.hash.slice(1)) ?? withId(detail?.id) ?? targets.find(({ state }) => state === 'up') ?? targets[0];
  if (target?.id !== detail?.id) detail = target && createDetail(target.id, render);
  return target;
}

function render(): void {
  const target = select();
  renderTargets(targets, target?.id);
  byId('detail').hidden = !target;
  if (target) detail?.render(target);
}

async function refresh(): Promise<void> {
  const exporters = await get<ExporterReport[]>('debug/vars/exporters');
  targets = await get<TargetReport[]>('debug/vars/targets');
  select();
  const current = detail;
  current?.update(await get<SamplesReport>(`samples?target=${current.id}`));
  renderExporters(exporters);
  render();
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
  // With thousands of targets the page polls less often, to leave the agent's CPU for scraping.
  timer = window.setTimeout(() => void poll(), Math.max(900, targets.length));
}

addEventListener('input', ({ target }) => (target as HTMLInputElement).type === 'search' && render());
addEventListener('hashchange', () => void (render(), poll()));
addEventListener('visibilitychange', () => void poll());
addEventListener('keydown', (event) => {
  if (event.key !== '/' || (event.target as HTMLInputElement).type === 'search') return;
  event.preventDefault();
  byId('samples-search').focus();
});
void poll();
