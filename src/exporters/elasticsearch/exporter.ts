import { hash } from 'node:crypto';
import * as z from 'zod';
import type { Log } from '../../log.ts';
import { memo } from '../../memo.ts';
import type { Sample, Scrape } from '../../model.ts';
import type { System } from '../../system.ts';
import { causeOf } from '../../text/errors.ts';
import { connectBackend, kindOfStatus } from '../backend.ts';
import { type PushExporter, type Receipt, Refusal } from '../exporter.ts';
import { nameOf } from '../options.ts';
import { documentOf, type Part, partsOf } from './documents.ts';
import { type Ask, Mismatch, prepareIndex } from './mappings.ts';
import type { ElasticsearchOptions } from './options.ts';

const [FIRST_RECHECK_MILLIS, RECHECK_MILLIS] = [5000, 300_000];

const bulkAnswer = z.object({
  errors: z.boolean(),
  items: z.array(z.object({ create: z.object({ status: z.number(), error: z.unknown().optional() }) })).default([]),
});

export function createElasticsearchExporter(options: ElasticsearchOptions, system: System, log: Log): PushExporter {
  const { index, dataStream, apiKey, compression = 'none' } = options;
  const url = new URL(options.endpoint);
  const headers = { ...options.headers, ...(apiKey && { authorization: `ApiKey ${apiKey.trim()}` }) };
  const backend = connectBackend(url, { ...options, headers, compression }, system.env);
  const pathTo = (route: string): string => `${url.pathname.replace(/\/$/, '')}/${route}${url.search}`;
  const prepared = new Map<string, Promise<void>>();
  const [dueAt, told] = [new Map<string, number>(), new Set<string>()];

  const ask: Ask = async (method, route, body) => {
    const answer = await backend.send('application/json', body ? JSON.stringify(body) : '', {
      method,
      path: pathTo(route),
    });
    return method === 'GET' && answer[0] === 0x7b ? (JSON.parse(answer.toString()) as unknown) : undefined;
  };

  async function prepare(target: string): Promise<void> {
    try {
      const problems = await prepareIndex(ask, options, target);
      // Such an index can roll over or fill up, so it is looked at again: first soon, when our fields have been added.
      if (problems) dueAt.set(target, performance.now() + (dueAt.has(target) ? RECHECK_MILLIS : FIRST_RECHECK_MILLIS));
      for (const problem of problems ?? []) if (!told.has(problem)) log.warn(`index ${target}`, problem);
      for (const problem of problems ?? []) told.add(problem);
    } catch (error) {
      if (error instanceof Mismatch || (error instanceof Refusal && /^(busy|retryable)$/.test(error.kind))) throw error;
      const fix = 'Allow manage_index_templates, or install one and set installTemplate: false';
      const message = `${nameOf(options)} has no template, so precision may be lost: ${causeOf(error)}. ${fix}`;
      // The first document would make it a plain index for good.
      if (dataStream && !(await ask('GET', `_data_stream/${encodeURIComponent(target)}`).catch(() => {})))
        throw new Refusal('endpoint', message);
      log.warn(`index ${index}`, message);
    }
  }

  const targetOf = memo(({ time }: Scrape) =>
    options.datedIndices ? `${index}-${new Date(time).toISOString().slice(0, 10).replaceAll('-', '.')}` : index,
  );

  function linesOf(part: Part): string {
    const document = documentOf(part);
    // A document that is sent again has the same id, which `create` refuses with 409.
    const id = hash('sha256', document, 'base64url').slice(0, 22);
    return `{"create":{"_index":${JSON.stringify(targetOf(part.scrape))},"_id":"${id}"}}\n${document}\n`;
  }

  function itemsIn(body: Buffer, count: number): z.output<typeof bulkAnswer>['items'] {
    try {
      const { errors, items } = bulkAnswer.parse(JSON.parse(body.toString()));
      if (!errors || items.length === count) return items;
    } catch {
      // Reported below, in words that do not quote the body.
    }
    throw new Refusal(
      'endpoint',
      'the answer is not that of _bulk. Check that endpoint is Elasticsearch or OpenSearch',
    );
  }

  function receiptFor(parts: readonly Part[], body: Buffer): Receipt {
    const items = itemsIn(body, parts.length);
    const samples = new Map<Scrape, Sample[]>();
    let rejected = 0;
    let reason: string | undefined;
    let refusal: Refusal | undefined;
    for (const [position, part] of parts.entries()) {
      const { status = 201, error } = items[position]?.create ?? {};
      if (status < 300 || status === 409) continue;
      const words = (): string => `a document got ${status}: ${backend.quote(JSON.stringify(error ?? ''))}`;
      const kind = kindOfStatus(status);
      if (kind === 'failure' || kind === 'tooLarge' || (kind === 'endpoint' && options.retry === 'strict')) {
        rejected += part.rows.length;
        reason ??= words();
      } else {
        const left = samples.get(part.scrape) ?? [];
        samples.set(part.scrape, left);
        for (const row of part.rows) left.push(part.scrape.samples.at(row));
        if (!refusal || (kind === 'busy' && refusal.kind !== 'busy')) refusal = new Refusal(kind, words());
      }
    }
    return { rejected, reason, again: refusal && { samples, refusal } };
  }

  return {
    async send(scrapes) {
      try {
        for (const target of options.installTemplate ? new Set(scrapes.map(targetOf)) : []) {
          const isDue = performance.now() > (dueAt.get(target) ?? Infinity);
          if (isDue) dueAt.set(target, Infinity);
          if (isDue || !prepared.has(target)) prepared.set(target, prepare(target));
          await prepared.get(target);
        }
        const parts = scrapes.flatMap(partsOf);
        const request = { method: 'POST', path: pathTo('_bulk') } as const;
        return receiptFor(parts, await backend.send('application/x-ndjson', parts.map(linesOf).join(''), request));
      } catch (error) {
        // After a failure this may be another cluster, or an emptied one.
        prepared.clear();
        throw error;
      }
    },
    // A cluster checks the credentials first, and then refuses an empty request in one of these ways.
    probe: () =>
      backend.send('application/x-ndjson', '\n', { method: 'POST', path: pathTo('_bulk') }).catch((error: unknown) => {
        if (!/HTTP 400.*(no requests added|request body is required)/.test(causeOf(error))) throw error;
      }),
    close: () => backend.close(),
  };
}
