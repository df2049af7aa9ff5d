// Each gives the command that scrapes `targets` paths of a port, and exports to that port.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const root = join(import.meta.dirname, '..');
const cache = join(root, '.cache');
// As the files in deploy/ run it.
const node = [process.execPath, '--max-semi-space-size=16'];

function configFile(port, config) {
  const file = join(cache, `bench/${port}.yml`);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, JSON.stringify(config));
  return file;
}

const each = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export function agent({ port, targets, intervalSeconds, metrics }) {
  const file = configFile(port, {
    intervalSeconds,
    internalStatusPort: 0,
    logging: { level: 'warn' },
    monitors: each(targets, (index) => ({ type: 'expvar', host: '127.0.0.1', port, path: `/${index}`, metrics })),
    exporters: [{ type: 'otlp', endpoint: `http://127.0.0.1:${port}` }],
  });
  return [...node, join(root, 'dist/bin/expvar-monitor.js'), 'run', '-c', file];
}

export function collector({ port, targets, intervalSeconds }) {
  const program = join(cache, 'baseline');
  execFileSync('go', ['build', '-o', program, '.'], { cwd: join(root, 'bench/collector') });
  const receivers = each(targets, (index) => [
    `expvar/${index}`,
    { endpoint: `http://127.0.0.1:${port}/${index}`, collection_interval: `${intervalSeconds}s`, initial_delay: '0s' },
  ]);
  const file = configFile(port, {
    receivers: Object.fromEntries(receivers),
    processors: { batch: { timeout: '800ms' } },
    exporters: { otlp_http: { endpoint: `http://127.0.0.1:${port}`, compression: 'gzip' } },
    service: {
      telemetry: { metrics: { level: 'none' }, logs: { level: 'error' } },
      pipelines: {
        metrics: { receivers: receivers.map(([name]) => name), processors: ['batch'], exporters: ['otlp_http'] },
      },
    },
  });
  return [program, '--config', file];
}

export function floor({ port, targets, intervalSeconds }) {
  return [...node, join(root, 'bench/floor.js'), ...[port, targets, intervalSeconds].map(String)];
}
