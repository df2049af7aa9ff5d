// The real programs that the agent is tested against. One that is missing fails its test.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, scratchDirectory, scratchFile } from '../support/files.ts';
import { pointsOf } from '../support/otlp.ts';
import { background, jsonLines, until } from '../support/processes.ts';
import { freePort } from '../support/servers.ts';

const built = new Set();

// Without optimisation and debugging data, a first build takes a quarter less time.
const QUICK_BUILD = ['-gcflags=all=-N -l -dwarf=false', '-ldflags=-s -w'];

export function goBuild(folder, name = folder, what = ['.'], env) {
  const output = join(root, '.cache', name);
  // Two test files that built at the same time would each compile the packages that they share.
  if (!built.has(name))
    execFileSync('flock', [join(root, '.cache/go.lock'), 'go', 'build', ...QUICK_BUILD, '-o', output, ...what], {
      cwd: join(root, 'test/interop', folder),
      env: { GOGC: '400', ...process.env, ...env },
    });
  built.add(name);
  return output;
}

/** Starts a server and waits until `probe` answers. */
export async function startServer(t, command, args, probe, options) {
  const server = background(t, command, args, options);
  const died = server.ended.then(({ stdout, stderr }) =>
    Promise.reject(new Error(`${command} ended:\n${stdout}${stderr}`)),
  );
  await Promise.race([until(async () => (await fetch(probe)).status < 500, 120_000), died]);
  return server;
}

export async function startService(t, { port, args = [], env } = {}) {
  port ??= await freePort();
  const url = `http://127.0.0.1:${port}`;
  const server = await startServer(t, goBuild('service', 'orders'), ['-listen', `127.0.0.1:${port}`, ...args], url, {
    env,
  });
  return Object.assign(server, { port, url });
}

/** `grpc` holds more settings for its gRPC receiver. */
export async function startCollector(t, port, grpc) {
  const grpcPort = await freePort();
  port ??= await freePort();
  const url = `http://127.0.0.1:${port}`;
  const path = join(scratchDirectory(), 'metrics.jsonl');
  const config = scratchFile({
    receivers: {
      otlp: {
        protocols: { http: { endpoint: `127.0.0.1:${port}` }, grpc: { endpoint: `127.0.0.1:${grpcPort}`, ...grpc } },
      },
    },
    exporters: { file: { path, flush_interval: '50ms' } },
    service: {
      telemetry: { metrics: { level: 'none' } },
      pipelines: { metrics: { receivers: ['otlp'], exporters: ['file'] } },
    },
  });
  const server = await startServer(t, goBuild('collector'), ['--config', config], url);
  const points = (name) =>
    jsonLines(readFileSync(path, 'utf8'))
      .flatMap(pointsOf)
      .filter((point) => point.name === name);
  return Object.assign(server, { port, grpcPort, url, points });
}

export async function startInfluxdb(t) {
  const [directory, port] = [scratchDirectory(), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  const env = {
    INFLUXDB_REPORTING_DISABLED: 'true',
    INFLUXDB_BIND_ADDRESS: `127.0.0.1:${await freePort()}`,
    INFLUXDB_HTTP_BIND_ADDRESS: `127.0.0.1:${port}`,
    INFLUXDB_META_DIR: join(directory, 'meta'),
    INFLUXDB_DATA_DIR: join(directory, 'data'),
    INFLUXDB_DATA_WAL_DIR: join(directory, 'wal'),
  };
  await startServer(t, 'influxd', ['-config', scratchFile('', 'influxdb.conf')], `${url}/ping`, { env });
  await fetch(`${url}/query?q=CREATE+DATABASE+shop`, { method: 'POST' });
  await fetch(`${url}/write?db=shop`, { method: 'POST', body: 'sales,item=a n=1\nsales,item=b n=2\nsales,item=c n=3' });
  return { port, url };
}

export const querier = (url) => async (query) => {
  const { status, data, error } = await (await fetch(`${url}/api/v1/query?${new URLSearchParams({ query })}`)).json();
  if (status !== 'success') throw new Error(`${query}: ${error}`);
  return data.result.map(({ metric, value, values }) => ({ labels: metric, value: Number(value?.[1]), values }));
};

/** Builds and starts Prometheus 3, because Debian's version is too old to have an OTLP receiver. */
export async function startOtlpPrometheus(t, config = {}) {
  const built = goBuild('prometheus', 'prometheus', [
    '-tags=remove_all_sd',
    'github.com/prometheus/prometheus/cmd/prometheus',
  ]);
  const address = `127.0.0.1:${await freePort()}`;
  const flags = [
    `--web.listen-address=${address}`,
    `--config.file=${scratchFile(config)}`,
    `--storage.tsdb.path=${scratchDirectory()}`,
    '--web.enable-otlp-receiver',
  ];
  const server = await startServer(t, built, flags, `http://${address}/-/ready`);
  return { endpoint: `http://${address}/api/v1/otlp/v1/metrics`, query: querier(`http://${address}`), server };
}

export async function startVictoriaMetrics(t) {
  const built = goBuild('victoria', 'victoria', ['github.com/VictoriaMetrics/VictoriaMetrics/app/victoria-metrics'], {
    CGO_ENABLED: '0',
  });
  const url = `http://127.0.0.1:${await freePort()}`;
  const flags = [
    `-httpListenAddr=${new URL(url).host}`,
    `-storageDataPath=${scratchDirectory()}`,
    '-search.latencyOffset=1s',
    '-search.disableCache',
  ];
  const server = await startServer(t, built, flags, `${url}/health`);
  return { endpoint: `${url}/opentelemetry/v1/metrics`, query: querier(url), server };
}

export function pullingConfig(port, interval = '250ms') {
  const job = { job_name: 'expvar', honor_labels: true, static_configs: [{ targets: [`127.0.0.1:${port}`] }] };
  return { global: { scrape_interval: interval }, scrape_configs: [job] };
}

export async function startPrometheus(t, scraped, interval) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const config = scratchFile(pullingConfig(scraped, interval));
  const flags = [`--config.file=${config}`, `--storage.tsdb.path=${scratchDirectory()}`];
  await startServer(t, 'prometheus', [`--web.listen-address=127.0.0.1:${port}`, ...flags], `${url}/-/ready`);
  return querier(url);
}

export async function startOpenSearch(t) {
  const [cwd, jars] = [join(root, 'test/interop/opensearch'), join(root, '.cache/opensearch')];
  execFileSync('mvn', ['-q', '-B', 'dependency:copy-dependencies', `-DoutputDirectory=${jars}`], { cwd });
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const settings = Object.entries({
    'path.home': scratchDirectory(),
    'network.host': '127.0.0.1',
    'http.port': port,
    'transport.port': await freePort(),
    'discovery.type': 'single-node',
    'cluster.routing.allocation.disk.threshold_enabled': false,
  }).map((pair) => pair.join('='));
  const args = ['-Xmx512m', '-cp', `${jars}/*`, 'Launcher.java', ...settings];
  await startServer(t, 'java', args, `${url}/_cluster/health?wait_for_status=green`, { cwd });
  async function search(index, query = {}) {
    await fetch(`${url}/${index}/_refresh`, { method: 'POST' });
    const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(query) };
    return (await fetch(`${url}/${index}/_search`, request)).json();
  }
  return { url, search };
}
