// Each contender gives a command that scrapes `targets` paths on one port, and exports to the same port.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

const root = join(import.meta.dirname, '..');
const cache = join(root, '.cache');
// These are the flags that the executable uses.
const node = [process.execPath, '--max-semi-space-size=16'];

function configFile(port, config) {
  const file = join(cache, `bench/${port}.yml`);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, typeof config === 'string' ? config : JSON.stringify(config));
  return file;
}

const each = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function goBuild(folder) {
  const program = join(cache, `bench/${folder}`);
  execFileSync('go', ['build', '-o', program, '.'], { cwd: join(root, 'bench', folder) });
  return program;
}

export function agent({
  port,
  grpcPort,
  pullPort,
  targets,
  intervalSeconds,
  monitor,
  output = 'otlp',
  checkout = root,
}) {
  const [endpoint, directory] = [`http://127.0.0.1:${port}`, join(cache, `bench/queue/${basename(checkout)}`)];
  const exporters = {
    otlp: { type: 'otlp', endpoint },
    grpc: { type: 'otlp', protocol: 'grpc', endpoint: `http://127.0.0.1:${grpcPort}` },
    delta: { type: 'otlp', endpoint, temporality: 'delta' },
    disk: { type: 'otlp', endpoint, queue: { directory } },
    prometheus: { type: 'prometheus', host: '127.0.0.1', port: pullPort },
    signalfx: { type: 'signalfx', ingestUrl: endpoint, accessToken: 'none' },
    elasticsearch: { type: 'elasticsearch', endpoint },
  };
  rmSync(directory, { recursive: true, force: true });
  const file = configFile(port, {
    intervalSeconds,
    internalStatusPort: 0,
    logging: { level: 'warn' },
    monitors: each(targets, (index) => ({
      type: 'expvar',
      host: '127.0.0.1',
      port,
      path: `/${index}`,
      ...(typeof monitor === 'function' ? monitor(index) : monitor),
    })),
    exporters: [exporters[output]],
  });
  return [...node, join(checkout, 'dist/bin/expvar-monitor.js'), 'run', '-c', file];
}

let isPackaged = false;

/** Builds the executable as `npm run package` does. */
export function executable(load) {
  if (!isPackaged) execFileSync(process.execPath, [join(root, 'deploy/package/main.js'), 'executables']);
  isPackaged = true;
  return [join(root, 'release/expvar-monitor-linux-x64'), ...agent(load).slice(node.length + 1)];
}

export function collector({ port, targets, intervalSeconds }) {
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
  return [goBuild('collector'), '--config', file];
}

export function telegraf({ port, grpcPort, targets, intervalSeconds, output = 'otlp' }) {
  const outputs = {
    otlp: `[[outputs.opentelemetry]]\nservice_address = "127.0.0.1:${grpcPort}"`,
    lines: `[[outputs.influxdb]]\nurls = ["http://127.0.0.1:${port}"]\nskip_database_creation = true`,
  };
  const config = `[agent]
interval = "${intervalSeconds}s"
flush_interval = "${intervalSeconds}s"
skip_processors_after_aggregators = true
[[inputs.influxdb]]
urls = ${JSON.stringify(each(targets, (index) => `http://127.0.0.1:${port}/${index}`))}
${outputs[output]}`;
  return [goBuild('telegraf'), configFile(port, config)];
}

export function floor({ port, targets, intervalSeconds }) {
  return [...node, join(root, 'bench/floor.js'), ...[port, targets, intervalSeconds].map(String)];
}
