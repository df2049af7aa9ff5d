import { exporterOptions, type ExporterOptions, kindOf } from '../exporters/list.ts';
import { nameOf } from '../exporters/options.ts';
import { signalFxDefaults } from '../exporters/signalfx/options.ts';
import type { Log } from '../runtime/log.ts';
import { crossCheck, list, oneOf, seconds, type ValuesOf } from '../options/kinds.ts';
import type { Environment } from '../runtime/system.ts';

/** The top-level options that say where scrapes go. */
export const deliveryOptions = {
  exporters: list(exporterOptions).optional().describe('Where to send the metrics.'),
  ...signalFxDefaults,
  shutdownSeconds: seconds.default(5).describe('How long the agent may keep sending after it is told to stop.'),
};

export type DeliveryOptions = ValuesOf<typeof deliveryOptions>;

/**
 * Returns the configured exporters, or the default exporter if there are none. Missing options are filled in from the
 * top level of the config and from the environment.
 */
export function exportersOf(delivery: DeliveryOptions, env: Environment, log: Log): ExporterOptions[] {
  const type = delivery.signalFxAccessToken === undefined ? 'otlp' : 'signalfx';
  const exporters = delivery.exporters?.length ? delivery.exporters : [exporterOptions.parse({ type })];
  return exporters.map((options) => {
    const isOnlyOne = exporters.every((other) => other === options || other.type !== options.type);
    const warn = (message: string): void => log.warn(`exporter ${nameOf(options)}`, message);
    return kindOf(options.type).complete?.(options, { env, topLevel: delivery, isOnlyOne, warn }) ?? options;
  });
}

/** This check also runs on invalid entries, so that a wrong name is reported together with the other problems. */
export const exportersCheck = crossCheck<{ monitors?: unknown; exporters?: unknown; signalFxAccessToken?: unknown }>(
  [],
  ({ monitors, exporters, signalFxAccessToken }, report) => {
    const entries = (value: unknown): Record<string, unknown>[] =>
      Array.isArray(value) ? value.map((entry) => Object(entry) as Record<string, unknown>) : [];
    const names = entries(exporters).map(({ name, type }) => name ?? type);
    for (const [index, name] of names.entries()) {
      if (typeof name === 'string' && names.indexOf(name) < index) {
        report(['exporters', index], `is a second exporter named "${name}". Give each its own name.`);
      }
    }
    const known = names.length > 0 ? names.map(String) : [signalFxAccessToken === undefined ? 'otlp' : 'signalfx'];
    for (const [index, { exporters: exporterNames }] of entries(monitors).entries()) {
      for (const [position, name] of (Array.isArray(exporterNames) ? exporterNames : []).entries()) {
        if (typeof name !== 'string' || known.includes(name)) continue;
        report(['monitors', index, 'exporters', position], `"${name}" is not an exporter. Use ${oneOf(known)}.`);
      }
    }
    for (const [index, { type, accessToken }] of entries(exporters).entries()) {
      if (type === 'signalfx' && accessToken === undefined && signalFxAccessToken === undefined) {
        report(['exporters', index, 'accessToken'], 'is missing. Add it, or signalFxAccessToken at the top level.');
      }
    }
  },
);
