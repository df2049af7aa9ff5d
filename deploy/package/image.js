// Builds the image. Its C libraries come from the machine that builds it, which must be Debian or a derivative.
import { existsSync, mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { ARCHITECTURES, cache, installedFiles, release, root, run, stage, version } from './files.js';

const LIBRARIES = [
  'libatomic.so.1',
  'libc.so.6',
  'libdl.so.2',
  'libgcc_s.so.1',
  'libm.so.6',
  'libpthread.so.0',
  'libstdc++.so.6',
];

/** For the other architecture, the libraries come from Debian's packages for cross-compiling. */
function librariesFor(arch) {
  const { debian, triplet, loader } = ARCHITECTURES[arch];
  const isNative = arch === process.arch;
  const folders = isNative ? [`/usr/lib/${triplet}`, `/lib/${triplet}`] : [`/usr/${triplet}/lib`];
  const packages = ['libc6', 'libstdc++6', 'libatomic1'].map((name) => (isNative ? name : `${name}-${debian}-cross`));
  const files = [loader, ...LIBRARIES.map((name) => `lib/${triplet}/${name}`)].map((path) => {
    const from = folders.map((folder) => join(folder, basename(path))).find(existsSync);
    if (!from)
      throw new Error(`The ${debian} image needs ${basename(path)}. Run: apt-get install ${packages.join(' ')}`);
    return [path, { from, mode: 0o755 }];
  });
  return Object.fromEntries(files);
}

export function image(arch) {
  const { debian } = ARCHITECTURES[arch];
  const notices = ['libc6', 'libstdc++6'].map((name) => `/usr/share/doc/${name}/copyright`);
  const licences = ['GPL-2', 'GPL-3', 'LGPL-2.1'].map((name) => `/usr/share/common-licenses/${name}`);
  const context = join(cache, 'image');
  mkdirSync(join(context, 'queue'), { recursive: true });
  stage('image/root', {
    ...installedFiles(arch),
    ...librariesFor(arch),
    ...Object.fromEntries([...notices, ...licences].filter(existsSync).map((from) => [from, { from }])),
    // These are Mozilla's certificates. The building machine may trust others, which must not get into the image.
    'etc/ssl/certs/ca-certificates.crt': { text: `${rootCertificates.join('\n')}\n` },
    'etc/nsswitch.conf': { text: 'hosts: files dns\n' },
    'etc/passwd': { text: 'expvar-monitor:x:1000:1000::/:\n' },
    'etc/group': { text: 'expvar-monitor:x:1000:\n' },
  });
  const name = `expvar-monitor:${version}`;
  const store = ['--storage-driver', 'vfs', '--root', join(cache, 'store'), '--runroot', join(cache, 'run')];
  const buildah = (...args) => run('buildah', ...store, ...args);
  // Only Docker's format has a place for the health check.
  const flags = ['--isolation=chroot', '--format=docker', `--platform=linux/${debian}`];
  buildah('build', ...flags, '-t', name, '-f', join(root, 'deploy/Dockerfile'), context);
  buildah('push', name, `docker-archive:${join(release, `expvar-monitor_${version}_${debian}.image.tar`)}:${name}`);
  buildah('rmi', '--all');
}
