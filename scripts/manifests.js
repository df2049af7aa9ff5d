// Writes the plain manifests from the Helm chart, into deploy/kubernetes or the folder that is given.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

const deploy = join(import.meta.dirname, '../deploy');
const folder = process.argv[2] ?? join(deploy, 'kubernetes');

function write(file, template, kind, ...comments) {
  const args = ['template', 'expvar-monitor', join(deploy, 'helm'), '--namespace=monitoring', `--set=kind=${kind}`];
  const rendered = execFileSync('helm', [...args, `--show-only=templates/${template}`], { stdio: 'pipe' });
  const objects = `${rendered}`.split(/^---\n# Source: .*\n/m).slice(1);
  const header = [...comments, '`npm run manifests` writes this file from deploy/helm. Edit only your own copy of it.'];
  const text = objects.map((object) => `${object.trim()}\n`).join('---\n');
  writeFileSync(join(folder, file), header.map((line) => `# ${line}\n`).join('') + text);
}

write(
  'rbac.yaml',
  'rbac.yaml',
  'DaemonSet',
  'Grants permission to list and watch pods. If the observer has a namespace, a Role and RoleBinding there are enough.',
);
write(
  'daemonset.yaml',
  'agent.yaml',
  'DaemonSet',
  'Runs one agent on each node, to scrape every container port there that is named expvar. It needs rbac.yaml.',
);
write(
  'statefulset.yaml',
  'agent.yaml',
  'StatefulSet',
  "Runs three agents that divide the cluster's container ports named expvar between them. It needs rbac.yaml.",
  'To scale, change replicas and --shard together.',
);
