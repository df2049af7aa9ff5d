// Recognises the services that have a preset.

import { isObject, type Json, type JsonObject, numberIn } from './json.ts';
import { PRESETS } from '../../../../monitors/expvar/index.ts';
import { presetRules, type ShippedPreset } from '../../../../monitors/expvar/toolkit.ts';
import { statedKind } from './words.ts';

const GO_METRICS_SUFFIX = /\.(count|min|max|mean|std-dev|\d+-percentile|(one|five|fifteen)-minute|mean-rate)$/;

const count = (keys: readonly string[], pattern: RegExp): number => keys.filter((key) => pattern.test(key)).length;
const isMeasurement = (value: Json | undefined): boolean =>
  isObject(value) && isObject(value.values) && 'name' in value;

const DETECTORS: Record<ShippedPreset, (payload: JsonObject, keys: string[]) => boolean> = {
  influxdb: (payload, keys) =>
    count(
      keys.filter((key) => isMeasurement(payload[key])),
      /^(queryExecutor|httpd|shard|tsm1_\w+|database|write|cq)(:|$)/,
    ) > 1,
  kapacitor: ({ kapacitor, product }) =>
    isObject(kapacitor) && (product === 'kapacitor' || Object.values(kapacitor).some(isMeasurement)),
  'go-metrics': (_, keys) => count(keys, /\.(\d+-percentile|(one|five|fifteen)-minute)$/) > 1,
  vitess(_, keys) {
    const known = new Set(presetRules(['vitess']).map(({ path }) => path[0]?.text));
    return keys.filter((key) => known.has(key)).length >= Math.max(5, keys.length / 4);
  },
  tailscale: (_, keys) =>
    count(keys, /^(counter_uptime_sec|gauge_goroutines|process_start_unix_time)$|^(gauge|counter)_labelmap_/) > 1,
};

export interface Recognised {
  readonly preset: ShippedPreset;
  /** Whether a survey can do better with this variable than the preset would. */
  leavesOpen(key: string): boolean;
}

export function recognise(payloads: readonly JsonObject[]): Recognised | undefined {
  const latest = payloads.at(-1) ?? {};
  const preset = PRESETS.find((name) => DETECTORS[name](latest, Object.keys(latest)));
  if (preset !== 'go-metrics') return preset && { preset, leavesOpen: () => false };
  // In some forks of go-metrics, a count covers only a window of time.
  const fell = (key: string): boolean =>
    payloads.some((payload, index) => numberIn(payload[key]) < numberIn(payloads[index - 1]?.[key]));
  const isGauge = (key: string): boolean => key.endsWith('.count') && (fell(key) || statedKind(key) === 'gauge');
  return { preset, leavesOpen: (key) => !GO_METRICS_SUFFIX.test(key) || isGauge(key) };
}
