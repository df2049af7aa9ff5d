// Tests the behaviour that every push exporter must have.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { EXPORTER_TYPES } from '../../src/exporters/list.ts';
import { scratchDirectory } from '../support/files.ts';
import { pointsOf } from '../support/otlp.ts';
import { openOutput } from '../support/outputs.ts';
import { jsonLines, until } from '../support/processes.ts';
import { freePort, serveSink } from '../support/servers.ts';

/** The doubles at a path of field numbers, in a protobuf message that has no varints on the way. */
function doublesAt(bytes, [field, ...rest]) {
  const found = [];
  for (let at = 0; at < bytes.length;) {
    const tag = bytes[at++];
    let length = tag % 8 === 1 ? 8 : 0;
    for (let shift = 0, more = tag % 8 !== 1; more; shift += 7, more = bytes[at++] > 127) {
      if (tag % 8 === 2) length += (bytes[at] & 127) << shift;
    }
    const content = bytes.subarray(at, (at += length));
    if (tag >> 3 === field) found.push(...(rest.length > 0 ? doublesAt(content, rest) : [content.readDoubleLE()]));
  }
  return found;
}

const EXPORTERS = {
  'otlp protobuf': {
    options: (endpoint) => ({ type: 'otlp', endpoint }),
    values: (body) => doublesAt(body, [1, 2, 2, 5, 1, 4]),
  },
  'otlp json': {
    options: (endpoint) => ({ type: 'otlp', endpoint, protocol: 'http/json' }),
    values: (body) => pointsOf(JSON.parse(body)).map(({ value }) => value),
  },
  signalfx: {
    options: (ingestUrl) => ({ type: 'signalfx', ingestUrl, accessToken: 'token' }),
    values: (body) => JSON.parse(body).gauge.map(({ value }) => value),
  },
  elasticsearch: {
    options: (endpoint) => ({ type: 'elasticsearch', endpoint, installTemplate: false }),
    values: (body) => jsonLines(`${body}`).flatMap(({ metrics }) => metrics?.n ?? []),
    success: { body: '{"errors":false}' },
  },
};

test('the suite covers every push exporter', () => {
  const covered = Object.values(EXPORTERS).map(({ options }) => options().type);
  assert.deepEqual(new Set([...covered, 'console', 'prometheus']), new Set(EXPORTER_TYPES));
});

test('console delivers in order, and counts the points that it cannot write', async (t) => {
  let text = '';
  const stdout = async (more) => (text ? Promise.reject(new Error('closed')) : void (text += more));
  const output = await openOutput(t, { type: 'console', format: 'json' }, { stdout });
  output.put(1, 2);
  await until(() => output.status().sent === 2);
  output.put(3);
  await until(() => output.status().dropped === 1);
  assert.deepEqual(
    jsonLines(text).map(({ value }) => value),
    [1, 2],
  );
});

describe('push exporters', { concurrency: true }, () => {
  for (const [name, { options, values, success }] of Object.entries(EXPORTERS)) {
    /** `refuse` returns the answer for a request that should be refused. */
    async function connect(t, refuse = () => {}, more) {
      const sink = await serveSink(t, async ({ body }) => (await refuse(values(body), sink)) ?? success);
      const output = await openOutput(t, { ...options(sink.url), ...more });
      return { ...output, sink, taken: () => sink.taken.flatMap(({ body }) => values(body)) };
    }
    const counts = ({ sent, retried, dropped, queued }) => ({ sent, retried, dropped, queued });

    test(`${name} batches, and flushes on close`, async (t) => {
      const { put, close, taken, sink } = await connect(t);
      put(1, 2.5, 3);
      await close();
      assert.deepEqual([taken(), sink.requests.length], [[1, 2.5, 3], 1]);
    });

    for (const code of [301, 401, 403, 404, 429, 500, 502, 503, 504]) {
      test(`${name} retries ${code} with the same points, and keeps the order`, async (t) => {
        const { put, status, taken, sink } = await connect(t, (_, { requests }) =>
          requests.length < 3 ? { status: code } : undefined,
        );
        put(1, 2);
        await until(() => sink.requests.length > 0);
        put(3);
        await until(() => status().sent === 3);
        assert.deepEqual(taken(), [1, 2, 3]);
        assert.deepEqual(counts(status()), { sent: 3, retried: 4, dropped: 0, queued: 0 });
      });
    }

    test(`${name} waits for a back end that has not started yet`, async (t) => {
      const port = await freePort();
      const { put, status, log } = await openOutput(t, options(`http://127.0.0.1:${port}`));
      put(1);
      await until(() => status().retried > 1);
      await serveSink(t, () => success, { port });
      await until(() => status().sent === 1);
      assert.match(log.lines.join('\n'), /^WARN.*will retry.*connection refused.*\nINFO.*delivering again$/);
    });

    test(`${name} obeys Retry-After even while closing, and reports the undelivered points`, async (t) => {
      const { put, status, close, sink, log } = await connect(t, () => ({
        status: 429,
        headers: { 'retry-after': '600' },
      }));
      put(1, 2);
      await until(() => status().retried > 0);
      await close(1500);
      assert.equal(sink.requests.length, 1);
      assert.match(log.lines.at(-1), /2 points were not delivered, and are lost/);
    });

    test(`${name} splits a request that is too large`, async (t) => {
      const { put, status, taken } = await connect(t, (all) =>
        all.length > 2 || all.includes(4) ? { status: 413 } : undefined,
      );
      put(1, 2, 3, 4, 5, 6, 7);
      await until(() => status().queued === 0);
      assert.deepEqual([taken(), status().dropped], [[1, 2, 3, 5, 6, 7], 1]);
    });

    for (const [code, retry] of [
      [400, 'patient'],
      [401, 'strict'],
      [500, 'strict'],
    ]) {
      test(`${name} does not retry ${code} with retry: ${retry}, and logs the reason`, async (t) => {
        const { put, status, log } = await connect(
          t,
          ([n]) => (n === 1 ? { status: code, body: 'no good' } : undefined),
          { retry },
        );
        put(1);
        await until(() => status().dropped === 1);
        put(2);
        await until(() => status().sent === 1);
        assert.deepEqual(counts(status()), { sent: 1, retried: 0, dropped: 1, queued: 0 });
        assert.match(log.lines[0], new RegExp(`will not be sent again.*HTTP ${code}.*no good`));
      });
    }

    test(`${name} closes at the deadline when the back end hangs, and its successor sends the rest`, async (t) => {
      const queue = { directory: scratchDirectory() };
      const first = await connect(t, () => new Promise(() => {}), { queue });
      first.put(1, 2);
      await until(() => first.sink.requests.length > 0);
      first.put(3);
      await first.close(50);
      assert.match(first.log.lines.at(-1), /3 points were not delivered, and wait in/);
      const second = await connect(t, undefined, { queue });
      second.put(4);
      await second.close();
      assert.deepEqual(second.taken(), [1, 2, 3, 4]);
    });
  }
});
