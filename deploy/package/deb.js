import { join } from 'node:path';
import {
  ARCHITECTURES,
  description,
  installedFiles,
  release,
  root,
  run,
  stage,
  version as ownVersion,
} from './files.js';

// Nothing is started on a first install, since the config has yet to name a service.
const withSystemd = (...commands) =>
  `if [ -z "$DPKG_ROOT" ] && [ -d /run/systemd/system ]; then\n${commands.map((one) => `  ${one} || true\n`).join('')}fi`;
const script = (text) => ({ text: `#!/bin/sh\nset -e\n${text}\n`, mode: 0o755 });

export function deb(arch, version = ownVersion, folder = release) {
  const { debian } = ARCHITECTURES[arch];
  const control = `Package: expvar-monitor
Version: ${version}
Architecture: ${debian}
Maintainer: expvar-monitor
Section: net
Priority: optional
Depends: libc6 (>= 2.28), libstdc++6, libatomic1, procps
Description: ${description}
`;
  const staged = stage('deb', {
    ...installedFiles(arch),
    'etc/expvar-monitor/agent.yml': { from: join(root, 'deploy/systemd/agent.yml') },
    'lib/systemd/system/expvar-monitor.service': { from: join(root, 'deploy/systemd/expvar-monitor.service') },
    'DEBIAN/control': { text: control },
    'DEBIAN/conffiles': { text: '/etc/expvar-monitor/agent.yml\n' },
    'DEBIAN/postinst': script(withSystemd('systemctl daemon-reload', 'systemctl try-restart expvar-monitor')),
    'DEBIAN/prerm': script(`[ "$1" = remove ] || exit 0\n${withSystemd('systemctl disable --now expvar-monitor')}`),
    'DEBIAN/postrm': script(withSystemd('systemctl daemon-reload')),
  });
  const file = join(folder, `expvar-monitor_${version}_${debian}.deb`);
  run('dpkg-deb', '--root-owner-group', '-Zgzip', '-z6', '--build', staged, file);
  return file;
}
