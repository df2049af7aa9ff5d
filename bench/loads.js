// What the targets serve. A load has a `payload` for each target and scrape, the options of the `monitor` that reads it,
// and the least number of `points` that a scrape must deliver.
import { readFileSync } from 'node:fs';
import { load as parseYaml } from 'js-yaml';

const fixture = (path) => readFileSync(new URL(`../fixtures/${path}`, import.meta.url), 'utf8');

/** The numbers that `pattern` finds differ by target and rise with every scrape, as real ones do. So do a clock and an uptime. */
function varying(recording, pattern) {
  const pieces = recording.split(pattern);
  return (target, scrape) => {
    const text = `"clock": "${new Date(1.8e12 + scrape * 1001).toISOString()}",\n"running": "${scrape * 1.5}s",\n`;
    const vary = (piece, index) => Number(piece) + ((target * 7919 * index) % 99_991) + scrape * 131 * index;
    return pieces
      .map((piece, index) => (index % 2 ? vary(piece, index) : piece))
      .join('')
      .replace('{\n', `{\n${text}`);
  };
}

const SIZES = /(?<="(?:\w*Alloc|Mallocs|Frees|Heap\w+|\w*Sys|\w+Inuse|NextGC)":)(\d+)(?=.*"PauseNs")/;
// This finds every whole number outside memstats.
const OWN = /(?<=": ?)(\d+)(?=[,}\n])(?!.*"DebugGC")(?!,"(?:Mallocs|Frees)":\d+(?:,"Frees":\d+)?\}|\},\{"Size|\}\]\})/;

export const memstats = { payload: varying(fixture('payloads/go-service.json'), SIZES), points: 24 };

const recorded = fixture('bench/influxdb.json');
const [{ metrics, dimensionTransformations }] = parseYaml(fixture('bench/influxdb-rules.yml')).monitors;
const isOfShard = (line) => line.includes('"walPath"');
const renumbered = (line, suffix) => line.replace(/(?=": \{"name")/, suffix).replace(/(?<="id":"\d+)"/, `${suffix}"`);

export const influxdb = {
  payload: varying(recorded, OWN),
  monitor: { metrics, dimensionTransformations },
  points: 870,
};

export const influxdbPreset = { ...influxdb, monitor: { presets: ['influxdb'] } };

export const vitessPreset = {
  payload: varying(fixture('payloads/vitess.json'), OWN),
  monitor: { presets: ['vitess'] },
  points: 100,
};

/** A tenth of the keys, and of the series, have never been seen before. */
export const churning = {
  ...influxdb,
  payload(target, scrape) {
    const lines = influxdb.payload(target, scrape).split('\n');
    return lines
      .map((line, at) => (isOfShard(line) && at % 9 === 0 ? renumbered(line, `0${target}0${scrape}`) : line))
      .join('\n');
  },
};

const copies = (line) => Array.from({ length: 11 }, (_, copy) => renumbered(line, `0${copy}`)).join('\n');

export const tenfold = {
  payload: varying(
    recorded.replace(/^.*,$/gm, (line) => (isOfShard(line) ? copies(line) : line)),
    OWN,
  ),
  monitor: influxdb.monitor,
  points: 10 * influxdb.points,
};

/** Each target has dimensions of its own, as discovered pods do. */
export const unshared = ({ monitor }) => ({
  monitor: (index) => ({
    ...monitor,
    extraDimensions: {
      kubernetes_pod_name: `orders-5d8f7c9b6-${index}`,
      kubernetes_pod_uid: `${index}`.padStart(36, '0'),
    },
  }),
});
