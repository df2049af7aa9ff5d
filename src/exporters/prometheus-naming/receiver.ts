// Detects series that the OTLP receiver of Prometheus, or of a compatible back end, would merge or refuse.
import { dimensionsKey } from '../../model/identity.ts';
import type { Scrape, SeriesList } from '../../model/index.ts';
import { prometheusNameOf } from './names.ts';

/** A receiver is recognised by the path of its endpoint. */
const RECEIVERS: [name: string, path: RegExp][] = [
  ['Prometheus', /\/api\/v1\/otlp(\/|$)/],
  ['Mimir', /^\/otlp(\/v1\/metrics)?\/?$/],
  ['VictoriaMetrics', /\/opentelemetry\/(v1\/metrics|api\/v1\/push)/],
];

const MAX_WARNINGS = 10;

export function receiverAt(endpoint: string | undefined): string | undefined {
  return RECEIVERS.find(([, path]) => endpoint && path.test(new URL(endpoint).pathname))?.[0];
}

const sanitized = (name: string): string => name.match(/[a-zA-Z\d]+/g)?.join('_') ?? '';

function* problemsIn(list: SeriesList): Generator<string> {
  const stored = new Map<string, string>();
  for (const { metric, dimensions } of list) {
    const name = metric.name.slice(0, 80);
    if (sanitized(metric.name) === '')
      yield `would refuse the whole request, because "${name}" has no ASCII letter or digit`;
    const kept = Object.entries(dimensions).filter(([label, value]) => !/^(instance|job)$/.test(label) && value !== '');
    const { name: storedName, divisor } = prometheusNameOf({ ...metric, name: sanitized(metric.name) });
    const key = `${dimensionsKey(Object.fromEntries(kept))} ${storedName} ${divisor}`;
    const other = stored.get(key);
    if (other === name)
      yield `would merge series of "${name}", as it overwrites the dimensions job and instance and drops empty ones`;
    else if (other !== undefined) yield `would merge "${name}" with "${other}"`;
    stored.set(key, name);
  }
}

/** Returns the function that warns of series that the receiver would merge or refuse. VictoriaMetrics does neither. */
export function receiverCheck(receiver: string, warn: (message: string) => void): (scrapes: readonly Scrape[]) => void {
  const [checked, warned] = [new WeakSet<SeriesList>(), new Set<string>()];
  return (scrapes) => {
    for (const {
      samples: { series },
    } of receiver === 'VictoriaMetrics' ? [] : scrapes) {
      if (checked.has(series) || warned.size >= MAX_WARNINGS) continue;
      checked.add(series);
      for (const problem of problemsIn(series)) {
        if (!warned.has(problem) && warned.add(problem).size <= MAX_WARNINGS)
          warn(`${receiver} ${problem}. Set naming: prometheus`);
      }
    }
  };
}
