import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { monitorOf, runAgent, statusOf, until } from '../support/processes.ts';
import { freePort, servePayload } from '../support/servers.ts';
import { startService } from './real.ts';

async function openPage(t, config) {
  const agent = runAgent(t, {
    exporters: [{ type: 'otlp', endpoint: `http://127.0.0.1:${await freePort()}` }],
    ...config,
  });
  const { url } = await statusOf(agent);
  const browser = await chromium.launch({
    executablePath: execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
    args: ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'],
  });
  t.after(() => browser.close());
  const page = await browser.newPage();
  const [requests, errors] = [[], []];
  page.on('request', (request) => requests.push(request.url()));
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => errors.push(message.text()));
  await page.goto(url);
  const textOf = (selector) => page.locator(selector).innerText();
  const shows = (selector, pattern) =>
    until(async () => pattern.test(await textOf(selector))).catch(async () =>
      assert.match(await textOf(selector), pattern),
    );
  return { agent, url, page, requests, errors, shows };
}

const metrics = [{ JSONPath: 'hits.*', type: 'cumulative', name: 'hits' }];

test('the page shows targets, exporters and live charts, and works by keyboard', async (t) => {
  const [service, port] = [await startService(t, { args: ['-busy'] }), await freePort()];
  const { agent, url, page, requests, errors, shows } = await openPage(t, {
    monitors: [monitorOf(service, { metrics, gcPauses: true }), monitorOf({ port })],
  });
  await shows('#targets', /down\t.*connection refused.*\n.*orders\tup\t33\t/s);
  await shows('#exporters', /^otlp\totlp\t\w+\t[1-9]\d*\t0\t.*connection refused/s);
  await shows('#charts', /Heap\n[\d.]+ [KM]iB.*Collections.*Time in GC pauses/s);

  await page.keyboard.press('/');
  await page.keyboard.type('HITS orders');
  await shows('#samples', /^\s*hits\thits=\/api\/orders\thits\.\*\tcumulative\t\d+\t[\d.]+\/s\s*$/);
  await page.keyboard.press('Tab');
  await page.keyboard.press('Space');
  const line = page.locator('figure', { hasText: 'hits=/api/orders' }).locator('.line');
  await until(async () => (await line.getAttribute('d')).split('L').length > 3);
  assert.equal(await page.locator(':focus').getAttribute('aria-label'), 'Chart hits hits=/api/orders');

  await page.getByRole('link', { name: `127.0.0.1:${port}` }).press('Enter');
  await shows('#detail-title', new RegExp(`:${port}$`));
  assert.equal(await page.locator('figure').count(), 0);

  const background = () => page.evaluate(`getComputedStyle(document.body).backgroundColor`);
  const light = await background();
  await page.emulateMedia({ colorScheme: 'dark' });
  assert.notEqual(await background(), light);
  assert.deepEqual([errors, requests.filter((one) => !one.startsWith(`${url}/`))], [[], []]);

  await agent.stop('SIGKILL');
  await shows('#problem', /does not answer/);
});

test('markup from a target stays text', async (t) => {
  const markup = '"><img src=x onerror="document.title=1"><b id=x>';
  const service = await servePayload(t, {
    cmdline: [markup],
    hits: { [markup]: 1 },
    [markup]: 2,
    left: { [markup]: 3 },
  });
  const { page, errors } = await openPage(t, {
    monitors: [
      monitorOf(service, {
        metrics: [...metrics, { JSONPath: '*', type: 'gauge' }, { JSONPath: 'hits.typo', type: 'gauge' }],
      }),
    ],
  });
  await page.getByLabel(`Chart hits hits=${markup}`).check();
  for (const part of ['#targets', '#detail-title', '#charts', '#samples', '#rules', '#untaken']) {
    assert.ok((await page.locator(part).innerText()).includes(markup), part);
  }
  assert.deepEqual([await page.locator('img, #x').count(), await page.title(), errors], [0, 'expvar-monitor', []]);
});

test('the page shows what is wrong with the rules, and fits a phone', async (t) => {
  let level = 1000;
  const [long, memstats] = ['x'.repeat(200), { Mallocs: 1 }];
  const sound = await servePayload(t, { hits: { a: 1 } });
  const faulty = await servePayload(t, () => ({ memstats, hits: { [long]: 1 }, level: level--, uptime: 5 }));
  const wrong = [
    { JSONPath: 'uptme', type: 'gauge' },
    { JSONPath: 'level', type: 'cumulative' },
  ];
  const { page, errors, shows } = await openPage(t, {
    monitors: [monitorOf(sound, { metrics }), monitorOf(faulty, { metrics: [...metrics, ...wrong] })],
  });
  await shows('#targets tr:first-child', /\tup\t.*uptme: the payload has no key "uptme".*\(and 1 more\)/s);
  await shows('#targets-note', /^2, 1 with advice$/);
  await page.getByRole('link', { name: `127.0.0.1:${faulty.port}` }).click();
  await shows('#rules', /^uptme\t0\t0\t.*Nearest: "uptime".*level\t1\t1\t.*keeps falling.*hits\.\*\t1\t1\t/s);
  await shows('#untaken', /^\*\t1\tuptime/);
  await page.getByLabel('Search samples').fill('hits.*');
  await shows('#samples', /^\s*hits\thits=x+\thits\.\*\tcumulative[^\n]*\s*$/);

  for (const width of [320, 390]) {
    await page.setViewportSize({ width, height: 800 });
    const overflowing = await page
      .locator('html, .scrolls')
      .evaluateAll((all) => all.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.innerText));
    assert.deepEqual(overflowing, []);
  }
  assert.deepEqual(errors, []);
});

test('the page shows a histogram from lists, the total of a delta, and parallel arrays', async (t) => {
  const service = await servePayload(t, {
    latency: { count: 10, sum: 420, per: [1, 4, 3, 2], limits: [10, 50, 100] },
    flushed: 7,
    load: { names: ['one'], values: [0.5] },
  });
  const window = { dimensions: [{ name: 'window', valuePath: 'load.names.*' }], without: ['load_values_array_index'] };
  const rules = [
    { JSONPath: 'latency', type: 'histogram', buckets: 'separate', counts: 'per', bounds: 'limits', unit: 'ms' },
    { JSONPath: 'flushed', type: 'delta' },
    { JSONPath: 'load.values.*', type: 'gauge', name: 'load', ...window },
  ];
  const { page, shows } = await openPage(t, { monitors: [monitorOf(service, { metrics: rules })] });
  await shows('#rules', /^latency\t1\t1\tlatency = 10 \(4 buckets, bounds 10 to 100\)/);
  await shows('#samples', /\tlatency\thistogram\t10, mean 42 ms\t/);
  await shows('#samples', /\tflushed\tcumulative\t\d{2,}\t[\d.]+\/s/);
  await shows('#samples', /load\twindow=one\tload\.values\.\*\tgauge\t0\.5/);
  assert.equal(await page.locator('#untaken-section').isVisible(), false);
});

test('the page makes no requests while its tab is hidden', async (t) => {
  const { page, requests, shows } = await openPage(t, { monitors: [monitorOf(await servePayload(t, {}))] });
  await shows('#samples', /expvar.up/);
  const setHidden = (value) =>
    page.evaluate(`Object.defineProperty(document, 'hidden', { value: ${value}, configurable: true });
      document.dispatchEvent(new Event('visibilitychange', { bubbles: true }))`);
  await setHidden(true);
  await sleep(1000);
  const before = requests.length;
  await sleep(2500);
  assert.equal(requests.length, before);
  await setHidden(false);
  await until(() => requests.length > before);
});
