// Bundles the command, after tsc. Loading its libraries as hundreds of files would cost a sidecar a quarter of its
// memory and half of its start-up. The library entries stay as tsc wrote them.
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { bundling, licencesOf } from './bundle.js';

rmSync('dist/bin', { recursive: true, force: true });
// What is imported on demand stays in files of its own.
const command = await build({ ...bundling, outdir: 'dist/bin', splitting: true });
writeFileSync('dist/bin/LICENSES.txt', licencesOf(command));

// The status page is one file, with its script and its style inside.
const browser = 'src/status/browser';
const { outputFiles } = await build({
  entryPoints: [`${browser}/main.ts`, `${browser}/style.css`],
  outdir: 'dist/bin',
  bundle: true,
  minify: true,
  write: false,
});
const inlined = (_, tag) =>
  `<${tag}>${outputFiles.find(({ path }) => path.endsWith(tag === 'style' ? '.css' : '.js')).text}</${tag}>`;
writeFileSync(
  'dist/bin/status.html',
  readFileSync(`${browser}/index.html`, 'utf8').replace(/<(style|script)><\/\1>/g, inlined),
);

cpSync('monitors/expvar/presets', 'dist/bin/presets', { recursive: true, filter: (path) => !path.endsWith('.ts') });
