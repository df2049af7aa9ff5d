// The Helm chart, as the real Helm renders it.
import { join } from 'node:path';
import { load, loadAll } from 'js-yaml';
import { root, scratchDirectory, scratchFile } from '../support/files.ts';
import { launch } from '../support/processes.ts';

export const chart = join(root, 'deploy/helm');

/** Helm gets an empty home, so that it can reach no cluster but the one that a test names. */
export async function helm(...args) {
  const home = scratchDirectory();
  const env = { HOME: home, KUBECONFIG: join(home, 'none') };
  const { code, stdout, stderr } = await launch('helm', args, { env }).ended;
  if (code !== 0) throw new Error(stdout + stderr);
  return stdout;
}

/** Gives the objects, and the first of each kind by its kind, and the agent's config and pod. */
export async function render(values = {}, from = chart) {
  const flags = ['--namespace=monitoring', `--values=${scratchFile(values)}`];
  const objects = loadAll(await helm('template', 'expvar-monitor', from, ...flags));
  const kinds = Object.fromEntries(objects.toReversed().map((object) => [object.kind, object]));
  const { template: pod } = (kinds.DaemonSet ?? kinds.StatefulSet).spec;
  return { objects, ...kinds, pod, config: load(kinds.ConfigMap.data['agent.yml']) };
}

/** Values that turn on every part of the chart. */
export const everything = {
  image: { repository: 'registry.example/expvar-monitor', tag: '1.0', pullSecrets: ['registry'] },
  config: { exporters: [{ type: 'signalfx', realm: 'us1', accessToken: '${TOKEN}' }, { type: 'otlp' }] },
  presetConfigMaps: ['shop', 'billing.v2'],
  env: [{ name: 'TOKEN', valueFrom: { secretKeyRef: { name: 'splunk', key: 'token' } } }],
  secretMounts: ['certificates'],
  statefulSet: { shards: 5, storageClassName: 'fast' },
  nodeSelector: { pool: 'general' },
  podAnnotations: { team: 'platform' },
  priorityClassName: 'system-node-critical',
  podMonitor: { enabled: true, labels: { release: 'prometheus' } },
  prometheusRule: { enabled: true },
  networkPolicy: { enabled: true, metricsFrom: [{ podSelector: { matchLabels: { app: 'prometheus' } } }] },
};
