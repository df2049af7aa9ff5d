// Counts the points in what a contender sends.
import { gunzipSync } from 'node:zlib';
// The numbers of the fields that lead to a point: resources, scopes, metrics, their gauge, sum or histogram, its points.
const WAY_DOWN = [[1], [2], [2], [5, 7, 9], [1]];

function otlp(body) {
  let at = 0;
  function varint() {
    let value = 0;
    for (let shift = 0, byte = 128; byte > 127; shift += 7) value += ((byte = body[at++]) & 127) * 2 ** shift;
    return value;
  }
  function count(end, depth) {
    let points = 0;
    while (at < end) {
      const tag = varint();
      const length = varint();
      if (tag % 8 === 0) continue;
      const next = at + length;
      if (WAY_DOWN[depth].includes(tag >> 3)) points += depth === WAY_DOWN.length - 1 ? 1 : count(next, depth + 1);
      at = next;
    }
    return points;
  }
  return count(body.length, 0);
}

const matches = (body, pattern) => body.toString().match(pattern)?.length ?? 0;

const COUNTERS = {
  '/v1/metrics': otlp,
  '/Export': otlp,
  '/v2/datapoint': (body) => matches(body, /"metric":/g),
  '/_bulk': (body) => matches(body, /":[-\d]/g),
  '/write': (body) => matches(body, /=[-\d.e+]+[iu]?(?=,\S* \d+$| \d+$)/gm),
  '/metrics': (body) => matches(body, /^\w/gm),
};

export function pointsIn(url, body) {
  const ending = Object.keys(COUNTERS).find((one) => url.split('?')[0].endsWith(one));
  return ending ? COUNTERS[ending](body[0] === 0x1f ? gunzipSync(body) : body) : 0;
}
