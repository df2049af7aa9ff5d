// Single executables: Node, with the whole command inside.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { bundling, licencesOf } from '../../scripts/bundle.js';
import { cache, release, root, run, stage } from './files.js';

const NODE_VERSION = '26.15.1';

const read = (...path) => readFileSync(join(...path), 'utf8');

/** The folder of an unpacked Node. */
function nodeFor(arch) {
  const name = `node-linux-${arch}-${NODE_VERSION}`;
  const folder = join(cache, name);
  if (!existsSync(join(folder, 'bin/node'))) {
    mkdirSync(folder, { recursive: true });
    run('npm', 'pack', `node-linux-${arch}@${NODE_VERSION}`, '--pack-destination', cache);
    run('tar', '-xzf', `${folder}.tgz`, '-C', folder, '--strip-components=1');
  }
  return folder;
}

/** The texts are assets, which stay in the executable's file until they are read. */
function assets() {
  const folder = join(root, 'dist/bin/presets');
  const presets = readdirSync(folder).map((file) => [`#presets/${basename(file, '.yml')}`, join(folder, file)]);
  return {
    '#licenses': join(release, 'LICENSES.txt'),
    '#package': join(root, 'package.json'),
    '#status-page': join(root, 'dist/bin/status.html'),
    ...Object.fromEntries(presets),
  };
}

function bundle() {
  const contents = `import { getAsset } from 'node:sea';
    export const shippedText = (name) => getAsset(name, 'utf8');
    export const loadGlob = () => require('tinyglobby');`;
  const shipped = {
    name: 'shipped',
    setup: ({ onLoad }) => onLoad({ filter: /src\/shipped\.js$/ }, () => ({ contents })),
  };
  return build({
    ...bundling,
    outdir: cache,
    outExtension: { '.js': '.mjs' },
    plugins: [shipped, ...bundling.plugins],
  });
}

export async function executables() {
  const node = nodeFor(process.arch);
  const licences = `${licencesOf(await bundle())}\n\nNode.js ${NODE_VERSION}\n\n${read(node, 'LICENSE')}`;
  writeFileSync(join(release, 'LICENSES.txt'), licences);
  for (const arch of ['x64', 'arm64']) {
    const config = {
      main: join(cache, 'expvar-monitor.mjs'),
      mainFormat: 'module',
      executable: join(nodeFor(arch), 'bin/node'),
      output: join(release, `expvar-monitor-linux-${arch}`),
      disableExperimentalSEAWarning: true,
      assets: assets(),
      // The young generation begins at 1 MB, and stays so until `run` lets it grow. docs/performance.md has the reasons.
      execArgv: [
        '--min-semi-space-size=1',
        '--max-semi-space-size=16',
        '--semi-space-growth-factor=1',
        '--liftoff-only',
      ],
    };
    const folder = stage('sea', { 'config.json': { text: JSON.stringify(config) } });
    run(join(node, 'bin/node'), '--build-sea', join(folder, 'config.json'));
  }
}
