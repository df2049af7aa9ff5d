// Single executables: Node, with the whole command inside.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { bundling, licencesOf } from '../../bundle.js';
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

function bundle(licences) {
  const presets = readdirSync(join(root, 'dist/bin/presets'));
  const texts = {
    '#licenses': licences,
    '#package': read(root, 'package.json'),
    '#status-page': read(root, 'dist/bin/status.html'),
    ...Object.fromEntries(
      presets.map((file) => [`#presets/${basename(file, '.yml')}`, read(root, 'dist/bin/presets', file)]),
    ),
  };
  const contents = `export const shippedText = (name) => (${JSON.stringify(texts)})[name];
    export const loadGlob = () => require('tinyglobby');`;
  const shipped = {
    name: 'shipped',
    setup: ({ onLoad }) => onLoad({ filter: /src\/shipped\.js$/ }, () => ({ contents })),
  };
  return build({ ...bundling, outdir: cache, outExtension: { '.js': '.mjs' }, plugins: [shipped] });
}

export async function executables() {
  const node = nodeFor(process.arch);
  const licences = `${licencesOf(await bundle(''))}\n\nNode.js ${NODE_VERSION}\n\n${read(node, 'LICENSE')}`;
  writeFileSync(join(release, 'LICENSES.txt'), licences);
  await bundle(licences);
  for (const arch of ['x64', 'arm64']) {
    const config = {
      main: join(cache, 'expvar-monitor.mjs'),
      mainFormat: 'module',
      executable: join(nodeFor(arch), 'bin/node'),
      output: join(release, `expvar-monitor-linux-${arch}`),
      disableExperimentalSEAWarning: true,
      // docs/performance.md says what it saves.
      execArgv: ['--max-semi-space-size=16'],
    };
    const folder = stage('sea', { 'config.json': { text: JSON.stringify(config) } });
    run(join(node, 'bin/node'), '--build-sea', join(folder, 'config.json'));
  }
}
