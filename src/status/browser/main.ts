// The status page. It asks the agent only while it is in sight.
import type { ExporterReport } from '../../delivery/report.ts';
import type { SamplesReport, TargetReport } from '../../targets/report.ts';
import { createDetail, type Detail } from './detail.ts';
import { byId, setText } from './dom.ts';
import { renderExporters, renderTargets } from './overview.ts';

let targets: TargetReport[] = [];
let detail: Detail | undefined;
let timer: number | undefined;
let isAsking = false;

async function get<Report>(path: string): Promise<Report> {
  const response = await fetch(path, { signal: AbortSignal.timeout(10_000) });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return (await response.json()) as Report;
}

/** The target in the address, or else the one that is shown, or else the first that is up. */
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
  const asked = detail;
  asked?.take(await get<SamplesReport>(`samples?target=${asked.id}`));
  renderExporters(exporters);
  render();
}

async function poll(): Promise<void> {
  if (isAsking || document.hidden) return;
  clearTimeout(timer);
  isAsking = true;
  const problem = await refresh().then(
    () => '',
    () => 'The agent does not answer. This is what it last said.',
  );
  setText(Object.assign(byId('problem'), { hidden: !problem }), problem);
  isAsking = false;
  // Thousands of targets are asked for less often: the agent's time belongs to its scrapes.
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
