import { ScratchPool } from '../../monitors/expvar/index.ts';
import { configSchema } from '../../src/config/schema.ts';
import { staticPlans } from '../../src/discovery/plans.ts';
import { Body } from '../../src/http/body.ts';
import { createLogger } from '../../src/runtime/log.ts';
import { completeSamples } from '../../src/model/index.ts';
import { validateValue } from '../../src/options/validate.ts';
import { scopeOf } from '../../src/targets/plan.ts';
import { createTarget } from '../../src/targets/target.ts';

/** A logger that keeps its lines, without their times. */
export function recordingLog() {
  const lines = [];
  return Object.assign(
    createLogger((line) => lines.push(line.replace(/^\S+ /, '').trimEnd())),
    { lines },
  );
}

// As in a fleet, all targets share one pool.
const scratchPool = new ScratchPool();

export function targetFor(t, monitor, config, fetcher, state) {
  const valid = validateValue(configSchema, { disableHostDimensions: true, monitors: [monitor], ...config });
  const log = recordingLog();
  const [plan] = staticPlans(valid.monitors, valid);
  state?.table.keep([{ scope: scopeOf(plan), intervalSeconds: 1 }]);
  const target = createTarget(plan, log, { fetcher, state, scratchPool });
  t.after(() => target.close());
  const scrape = async () => {
    const scraped = await target.scrape();
    return { ...scraped, samples: completeSamples(scraped) };
  };
  return { ...target, scrape, scrapeAsIs: target.scrape, log };
}

/**
 * A target with no network. `scrape(payload)` returns its samples, and an Error makes the scrape fail. Pass another
 * target's `state` to continue from it, as after a reload.
 */
export function fedTarget(t, options, config, state) {
  let next;
  const bodyOf = (payload) => Buffer.from(typeof payload === 'string' ? payload : JSON.stringify(payload));
  const fetcher = {
    url: 'test',
    fetch: async () => (next instanceof Error ? Promise.reject(next) : Body.of(bodyOf(next))),
    close() {},
  };
  const target = targetFor(t, { type: 'expvar', host: 'a', port: 1, ...options }, config, fetcher, state);
  return {
    log: target.log,
    state: target.state,
    close: target.close,
    scrapeAsIs: (payload) => ((next = payload), target.scrapeAsIs()),
    scrape: (payload) => ((next = payload), target.scrape()),
  };
}

export const sampleOf = ({ samples }, name) => samples.find(({ series }) => series.metric.name === name);
