// Single executables: Node, with the whole command inside.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { bundling, licencesOf } from '../../scripts/bundle.js';
import { ARCHITECTURES, cache, release, root, run, stage } from './files.js';

const NODE_VERSION = '26.15.1';

const read = (...path) => readFileSync(join(...path), 'utf8');

/** Downloads Node once, and returns its folder. */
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
    setup: ({ onLoad }) => onLoad({ filter: /src\/runtime\/shipped\.js$/ }, () => ({ contents })),
  };
  return build({
    ...bundling,
    outdir: cache,
    outExtension: { '.js': '.mjs' },
    plugins: [shipped, ...bundling.plugins],
  });
}

/** The executables are made by the Node that goes into them, so this machine must be able to run that Node. */
function runnableNode() {
  const alternative = 'To install the command on this machine, run: npm install -g .';
  const hasGlibc = process.report.getReport().header.glibcVersionRuntime !== undefined;
  if (process.platform !== 'linux' || !hasGlibc || !(process.arch in ARCHITECTURES))
    throw new Error(`Packages can be built only on Linux with glibc, on x64 or arm64. ${alternative}`);
  const node = nodeFor(process.arch);
  try {
    run(join(node, 'bin/node'), '--version');
  } catch (error) {
    const needs = 'It needs glibc 2.28, libstdc++6 and libatomic1 (libatomic on Red Hat). Install those.';
    throw new Error(`${error.message}Node ${NODE_VERSION} cannot run here. ${needs} ${alternative}`, { cause: error });
  }
  return node;
}

export async function executables() {
  const node = runnableNode();
  const licences = `${licencesOf(await bundle())}\n\nNode.js ${NODE_VERSION}\n\n${read(node, 'LICENSE')}`;
  writeFileSync(join(release, 'LICENSES.txt'), licences);
  for (const arch of Object.keys(ARCHITECTURES)) {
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
