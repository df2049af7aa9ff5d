// The image takes its C libraries from the machine that builds it, which has to be Debian or the like, on x64.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { cache, installed, release, root, run, stage, version } from './files.js';

export function image() {
  const libraries = run('ldd', installed['usr/bin/expvar-monitor'].from).match(/\/\S+(?= \(0x)/g);
  const notices = ['libc6', 'libstdc++6'].map((name) => `/usr/share/doc/${name}/copyright`);
  const licences = ['GPL-2', 'GPL-3', 'LGPL-2.1'].map((name) => `/usr/share/common-licenses/${name}`);
  const staged = stage('image', {
    ...installed,
    ...Object.fromEntries(libraries.map((from) => [from, { from, mode: 0o755 }])),
    ...Object.fromEntries([...notices, ...licences].filter(existsSync).map((from) => [from, { from }])),
    // Mozilla's, and not the builder's, which may trust more.
    'etc/ssl/certs/ca-certificates.crt': { text: `${rootCertificates.join('\n')}\n` },
    'etc/nsswitch.conf': { text: 'hosts: files dns\n' },
    'etc/passwd': { text: 'expvar-monitor:x:1000:1000::/:\n' },
    'etc/group': { text: 'expvar-monitor:x:1000:\n' },
  });
  const name = `expvar-monitor:${version}`;
  const store = ['--storage-driver', 'vfs', '--root', join(cache, 'store'), '--runroot', join(cache, 'run')];
  // Only Docker's flavour of the format has a place for the health check.
  run(
    'buildah',
    ...store,
    'build',
    '--isolation',
    'chroot',
    '--format',
    'docker',
    '-t',
    name,
    '-f',
    join(root, 'deploy/Dockerfile'),
    staged,
  );
  run(
    'buildah',
    ...store,
    'push',
    name,
    `docker-archive:${join(release, `expvar-monitor_${version}_amd64.image.tar`)}:${name}`,
  );
  run('buildah', ...store, 'rmi', '--all');
}
