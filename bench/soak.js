// Many scrapes by the built agent. Some keys of a map are new in every scrape, and the sink keeps failing.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { agent } from './contenders.js';
import { rounded } from './figures.js';
import { memstats } from './loads.js';
import { startServers } from './servers.js';

const SCRAPES = 250_000;
const REPORT_HEAP = `process.on('message', () => (gc(), gc(), process.send(process.memoryUsage())))`;

function payload(target, scrape) {
  const keys = [0, 1, 2].map((age) => `"Job${target}x${scrape - age}": ${age}`);
  return memstats.payload(target, scrape).replace('{\n', `{\n"jobs": {${keys}},\n`);
}

let isDown = false;
const { seen, ports, close } = await startServers({ payload, isSinkDown: () => isDown });
const metrics = [{ JSONPath: 'jobs.*', type: 'cumulative' }];
const [node, ...args] = agent({ ...ports, targets: 200, intervalSeconds: 0.1, monitor: { metrics } });
const child = spawn(node, ['--expose-gc', `--import=data:text/javascript,${REPORT_HEAP}`, ...args], {
  // The pace is more than a small machine keeps up with, and the log would be all timeouts.
  stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  env: {},
});

const rows = [];
try {
  while (seen.scrapes < SCRAPES) {
    // The heap is read after the sink has been up for a while, when the queue has drained.
    for (const seconds of [3, 27]) {
      isDown = !isDown;
      await sleep(seconds * 1000);
    }
    child.send('');
    const [{ heapUsed, rss }] = await once(child, 'message');
    rows.push({ scrapes: seen.scrapes, 'heap MB': rounded(heapUsed / 2 ** 20), 'resident MB': rounded(rss / 2 ** 20) });
  }
} finally {
  child.kill('SIGKILL');
  close();
}
console.table(rows);
