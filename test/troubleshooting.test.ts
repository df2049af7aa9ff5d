// Causes each symptom of docs/troubleshooting.md, and runs the commands of its section.
import assert from 'node:assert/strict';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { scratchFile } from './support/files.ts';
import { follow, pageWithPorts } from './support/manual.ts';
import { quickConfig, startCli } from './support/processes.ts';
import { freePort, serve, serveSink } from './support/servers.ts';

const PAGE = 'docs/troubleshooting.md';
const standard = (scrapes) => ({ cmdline: ['orders'], memstats: { NumGC: scrapes, TotalAlloc: scrapes } });
const sessions = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`s${index}`, 1]));

const SYMPTOMS = {
  'A metric is missing': {
    variables: () => ({ uptime: 5, requests: 42, cache: { hits: 1, misses: 2 } }),
    metrics: [
      { JSONPath: 'uptme', type: 'gauge' },
      { JSONPath: 'requests', type: 'cumulative' },
    ],
  },
  'A rate spikes': {
    variables: (scrapes) => ({ inFlight: scrapes % 2 ? 9 : 2 }),
    metrics: [{ JSONPath: 'inFlight', type: 'cumulative' }],
  },
  'A target is down': { path: '/admin/vars' },
  'The back end refuses': { answer: { status: 401 } },
  'Memory is high': {
    variables: () => ({ sessions }),
    metrics: [{ JSONPath: 'sessions.*', type: 'gauge', dimensions: [{ name: 'id', JSONPath: 'sessions' }] }],
  },
};

test('every section of the page has a test', () => {
  assert.deepEqual(pageWithPorts(PAGE, {}).match(/(?<=^## ).*/gm), Object.keys(SYMPTOMS));
});

for (const [title, { variables, metrics, path = '/debug/vars', answer }] of Object.entries(SYMPTOMS)) {
  test(`the commands under "${title}" show the cause`, async (t) => {
    let scrapes = 0;
    const service = await serve(t, (request, response) => {
      if (request.url !== path) return response.writeHead(404).end();
      response.end(JSON.stringify({ ...standard(++scrapes), ...variables?.(scrapes) }));
    });
    const [sink, internalStatusPort] = [await serveSink(t, () => answer), await freePort()];
    const monitors = [{ type: 'expvar', host: 'localhost', port: service.port, metrics }];
    const exporters = [{ type: 'otlp', endpoint: sink.url }];
    const cwd = dirname(scratchFile(quickConfig({ internalStatusPort, monitors, exporters }), 'agent.yml'));
    startCli(t, ['run'], { cwd });

    const sections = pageWithPorts(PAGE, { 8080: service.port, 8095: internalStatusPort }).split(/^## /m);
    const section = sections.find((text) => text.startsWith(title));
    // The page uses curl for one request, and these tests may need only Node.
    const withoutCurl = section.replace(
      /^curl -s (\S+)$/gm,
      `node -e "fetch('http://$1').then((r) => r.text()).then(console.log)"`,
    );
    await follow(t, withoutCurl, { cwd });
  });
}
