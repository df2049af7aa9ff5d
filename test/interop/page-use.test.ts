// What a person does with the status page. The tests share a browser, and those that change nothing share an agent.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { chromium } from 'playwright-core';
import { scratchFile } from '../support/files.ts';
import { pod, serveApi } from '../support/kubernetes.ts';
import { monitorOf, quickConfig, reloadAgent, runAgent, statusOf, until } from '../support/processes.ts';
import { freePort, servePayload, serveSink, tlsFile } from '../support/servers.ts';

const suite = { after };
const browser = await chromium.launch({
  executablePath: execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
  args: ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'],
});
after(() => browser.close());
const sink = await serveSink(suite);
const exporters = [{ type: 'otlp', endpoint: `http://127.0.0.1:${sink.port}` }];

/** `linkTo` gives the fragment of the link to the target with a given instance. */
async function startAgent(t, config) {
  const agent = runAgent(t, { exporters, ...config });
  const status = await statusOf(agent);
  const targets = () => status('/debug/vars/targets');
  await until(async () => (await targets()).some(({ state }) => state === 'up'));
  const linkTo = async (wanted) => `#${(await targets()).find(({ instance }) => instance === wanted).id}`;
  return Object.assign(agent, { url: status.url, targets, linkTo });
}

async function open(t, url, options) {
  const page = await browser.newPage(options);
  t.after(() => page.close());
  page.setDefaultTimeout(10_000);
  await page.goto(url);
  const textOf = (selector) => page.locator(selector).innerText();
  const shows = (selector, pattern) =>
    until(async () => pattern.test(await textOf(selector)), 10_000).catch(async () =>
      assert.match(await textOf(selector), pattern),
    );
  const link = (name) => page.getByRole('link', { name });
  return { page, shows, link };
}

const PHONE = { viewport: { width: 390, height: 664 }, isMobile: true, hasTouch: true };

/** Waits until the whole element is on the screen, and no scrolling box cuts it. */
const comesInSight = (locator) =>
  until(
    () =>
      locator.evaluate(
        (one) =>
          new Promise((resolve) =>
            new globalThis.IntersectionObserver(([{ intersectionRatio }]) => resolve(intersectionRatio > 0.95)).observe(
              one,
            ),
          ),
      ),
    10_000,
  );

const hits = { JSONPath: 'hits.*', type: 'cumulative', name: 'hits' };
const BIDI_CONTROLS = '\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069';
const oddKey = `a${BIDI_CONTROLS}z`;
const plain = await servePayload(suite, {
  hits: { a: 1 },
  level: 999_999.5,
  latency: { count: 10, per: [1, 4, 5], limits: [10, 50] },
});
const odd = await servePayload(suite, { cmdline: [oddKey], hits: { [oddKey]: 1 }, left: { [oddKey]: 1 } });
const histogram = { JSONPath: 'latency', type: 'histogram', buckets: 'separate', counts: 'per', bounds: 'limits' };
const shared = await startAgent(suite, {
  monitors: [
    monitorOf(plain, {
      instance: 'first',
      metrics: [hits, { JSONPath: 'level', type: 'gauge' }, { ...histogram, unit: 'ms' }],
    }),
    monitorOf(odd, { instance: `odd-${oddKey}`, metrics: [hits, { JSONPath: 'left.typo', type: 'gauge' }] }),
    monitorOf({ port: await freePort() }, { instance: `broken-${'x'.repeat(200)}` }),
  ],
});

test('a number just under a million is shown as 1M', async (t) => {
  const { shows } = await open(t, shared.url);
  await shows('#samples', /\tlevel\tgauge\t1M\t/);
});

test('the count of a histogram that has no sum is shown as a count', async (t) => {
  const { shows } = await open(t, shared.url);
  await shows('#samples', /\tlatency\thistogram\t10\t0\/s/);
});

test('direction controls from a target are shown as escapes', async (t) => {
  const { page, shows } = await open(t, shared.url + (await shared.linkTo(`odd-${oddKey}`)));
  await page.getByLabel('Chart hits').check();
  for (const part of ['#targets', '#detail-title', '#charts', '#samples', '#rules', '#untaken'])
    await shows(part, /a\\u061c\\u200e.*\\u202e/);
  const html = await page.locator('main').innerHTML();
  assert.doesNotMatch(html.replace(/data-id="[^"]*"/g, ''), /\p{Bidi_Control}/u);
});

test('the search finds a target by its instance or by the name of its pod', async (t) => {
  const api = await serveApi(t, [pod('orders-7d9f', { port: odd.port })]);
  const kubernetesAPI = {
    url: `https://127.0.0.1:${api.port}`,
    tokenPath: scratchFile(api.token, 'token'),
    caCertPath: tlsFile('ca'),
  };
  const agent = await startAgent(t, {
    observers: [{ type: 'k8s-api', discoverAllPods: true, kubernetesAPI }],
    monitors: [monitorOf(plain, { instance: 'checkout' }), { type: 'expvar', discoveryRule: `port == ${odd.port}` }],
  });
  const { page, shows } = await open(t, agent.url);
  await shows('#targets-note', /^2$/);
  for (const [words, found] of Object.entries({ checkout: 'checkout', 'orders-7d9f': `:${odd.port}` })) {
    await page.getByLabel('Search targets').fill(words);
    await shows('#targets-note', /^1 of 2$/);
    await shows('#targets', new RegExp(found));
  }
});

test('Back undoes the choice of a target', async (t) => {
  const { page, shows, link } = await open(t, shared.url);
  await page.getByLabel('Chart level').check();
  await link('odd-').click();
  await shows('#detail-title', /odd-/);
  await page.goBack();
  await shows('#detail-title', /^first$/);
  assert.ok(await page.getByLabel('Chart level').isChecked());
});

test('the detail of a target that is down gives the cause', async (t) => {
  const { page, shows, link } = await open(t, shared.url);
  await link('broken-').click();
  await shows('#detail', /This target is down: connection refused/);
  await link('first').click();
  await page.locator('#detail-error').waitFor({ state: 'hidden' });
});

test('the chosen target outlasts an edit of its rules, and is said to be gone once it is removed', async (t) => {
  const other = monitorOf(odd, { instance: 'other' });
  const chosen = monitorOf(plain, { instance: 'chosen' });
  const agent = await startAgent(t, { monitors: [other, chosen] });
  const { page, shows, link } = await open(t, agent.url);
  await link('chosen').click();
  await reloadAgent(agent, { exporters, monitors: [other, { ...chosen, metrics: [hits] }] });
  await shows('#detail', /^chosen\n.*hits=a/s);
  await page.reload();
  await shows('#detail', /^chosen\n.*hits=a/s);

  await reloadAgent(agent, { exporters, monitors: [other] });
  await shows('main', /target is gone/);
  await page.reload();
  await shows('main', /target is gone/);
  assert.deepEqual([await page.isVisible('#detail'), await page.isVisible('#problem')], [false, false]);
  await link('other').click();
  await page.locator('#gone').waitFor({ state: 'hidden' });
});

test("a 404 for a target's samples is not taken for a silent agent", async (t) => {
  const { page } = await open(t, shared.url);
  let refused = 0;
  await page.route(/samples\?/, (route) => (refused++, route.continue({ url: `${shared.url}/samples?target=none` })));
  await until(() => refused > 1);
  assert.equal(await page.isVisible('#problem'), false);
});

test('the chart of a counter has a gap for an outage, even one that a hidden page did not see', async (t) => {
  const service = await servePayload(t, { hits: { a: 1 } });
  const agent = await startAgent(t, { monitors: [monitorOf(service, { metrics: [hits] })] });
  const [watching, hidden] = [await open(t, agent.url), await open(t, agent.url)];
  const strokesOf = async ({ page }) => (await page.locator('.line').getAttribute('d')).split('M').length - 1;
  const setHidden = (value) =>
    hidden.page.evaluate(`Object.defineProperty(document, 'hidden', { value: ${value}, configurable: true });
      document.dispatchEvent(new Event('visibilitychange', { bubbles: true }))`);
  for (const view of [watching, hidden]) {
    await view.page.getByLabel('Chart hits').check();
    await until(() => strokesOf(view));
  }
  await setHidden(true);
  service.payload = '<html>';
  const requests = service.requests.length;
  await watching.shows('#targets', /down/);
  await until(() => service.requests.length > requests + 13);
  service.payload = { hits: { a: 1_000_000 } };
  await watching.shows('#targets', /\tup\t/);
  await setHidden(false);
  for (const view of [watching, hidden]) {
    await until(async () => (await strokesOf(view)) > 1, 10_000);
    await view.shows('figure .values', /^1\/s/);
  }
});

test('a long name leaves the error in sight', async (t) => {
  const { page } = await open(t, shared.url, { viewport: { width: 1100, height: 720 } });
  await comesInSight(page.locator('#targets td', { hasText: 'connection refused' }));
});

test('on a phone, each control is large enough for a finger', async (t) => {
  const { page, shows } = await open(t, shared.url, PHONE);
  await shows('#samples', /hits/);
  const small = await page.locator('a, input').evaluateAll((all) =>
    all
      .map((one) => one.closest('label') ?? one)
      .filter((one) => Math.min(one.offsetWidth, one.offsetHeight) < 44)
      .map((one) => one.outerHTML),
  );
  assert.deepEqual(small, []);
  await page.locator('label', { has: page.getByLabel('Chart level') }).tap({ position: { x: 2, y: 2 } });
  await shows('#charts', /level/);
});

test('on a phone, choosing a target brings its detail into sight', async (t) => {
  const { page, link } = await open(t, shared.url, PHONE);
  for (const name of ['odd-', 'odd-']) {
    await link(name).tap();
    await comesInSight(page.locator('#detail-title', { hasText: name }));
  }
});

test('a link to a target far down the list brings it into sight', async (t) => {
  const monitors = Array.from({ length: 210 }, (_, index) =>
    monitorOf(plain, { instance: `t${index}`, path: `/${index}` }),
  );
  const agent = await startAgent(t, { monitors, intervalSeconds: 60 });
  const { page, link } = await open(t, agent.url + (await agent.linkTo('t209')));
  await comesInSight(link('t209'));
  await comesInSight(page.locator('#detail-title', { hasText: 't209' }));
});

test('the focus and the ticks stay while rows change places', async (t) => {
  const service = await servePayload(t, { hits: { a: 1, b: 1 } });
  const monitors = [monitorOf(plain), monitorOf(service, { instance: 'moving', metrics: [hits] })];
  const agent = await startAgent(t, { monitors });
  const { page, shows, link } = await open(t, agent.url + (await agent.linkTo('moving')));
  const box = page.getByLabel('Chart hits hits=b');
  await box.press('Space');
  service.payload = { hits: { a: 1 } };
  await shows('#samples tr:first-child', /hits=b/);
  assert.equal(await box.and(page.locator(':focus:checked')).count(), 1);

  await link('moving').focus();
  service.payload = '<html>';
  await shows('#targets tr:first-child', /^moving/);
  assert.equal(await link('moving').and(page.locator(':focus')).count(), 1);
  assert.ok(await box.isChecked());
});

test('the warning that the agent has stopped is seen from the end of the page', async (t) => {
  const agent = await startAgent(t, { monitors: [monitorOf(plain)] });
  const { page, shows } = await open(t, agent.url, { viewport: { width: 1000, height: 250 } });
  await shows('#samples', /expvar.up/);
  await page.locator('#samples tr').last().scrollIntoViewIfNeeded();
  await agent.stop('SIGKILL');
  await comesInSight(page.locator('#problem'));
});

test('a refused reload is listed as a problem until the file is mended', async (t) => {
  const config = { exporters, monitors: [monitorOf(plain, { metrics: [hits] })] };
  const agent = await startAgent(t, config);
  const { page, shows } = await open(t, agent.url);
  await shows('#samples', /hits/);
  assert.equal(await page.isVisible('#problems'), false);
  writeFileSync(agent.file, JSON.stringify(quickConfig({ ...config, bogus: 1 })));
  await shows('#problems tbody', /^config[^\t]*\t[^\t]*bogus[^\t]*\t[^\t]+$/);
  await comesInSight(page.locator('#problems'));
  await reloadAgent(agent, config);
  await page.locator('#problems').waitFor({ state: 'hidden' });
});

test('the text of a problem stays text', async (t) => {
  const { page, shows } = await open(t, shared.url);
  const text = '<img src=x>\u202e';
  await page.route(/problems$/, (route) => route.fulfill({ json: [{ subject: text, cause: text, fix: text }] }));
  await shows('#problems tbody', /^(<img src=x>\\u202e\s*){3}$/);
});
