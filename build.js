// Bundles the command, after tsc. Loading its libraries as hundreds of files would cost a sidecar a quarter of its
// memory and half of its start-up. The library entries stay as tsc wrote them.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

rmSync('dist/bin', { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { 'expvar-monitor': 'dist/src/cli/main.js' },
  outdir: 'dist/bin',
  bundle: true,
  // What is imported on demand stays in files of its own.
  splitting: true,
  format: 'esm',
  platform: 'node',
  mainFields: ['module', 'main'],
  minifyWhitespace: true,
  lineLimit: 200,
  banner: {
    js: "import { createRequire as requireFor } from 'node:module'; const require = requireFor(import.meta.url);",
  },
  logLevel: 'warning',
  metafile: true,
});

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

// The bundle holds copies of other people's code, so their licences go with it.
const packages = Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
const licences = [...new Set(packages)].sort().flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => /^(licen[cs]e|notice)/i.test(name))
    .map((name) => `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(`${folder}/${name}`, 'utf8')}`),
);
writeFileSync('dist/bin/LICENSES.txt', licences.join('\n\n'));
