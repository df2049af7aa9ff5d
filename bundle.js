// How the command is bundled, for the npm package and for the single executables.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const bundling = {
  absWorkingDir: import.meta.dirname,
  entryPoints: { 'expvar-monitor': 'dist/src/cli/main.js' },
  bundle: true,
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
};

/** A bundle holds copies of other people's code, so their licences go with it. */
export function licencesOf({ metafile }) {
  const packages = Object.keys(metafile.inputs).flatMap(
    (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
  );
  const licences = [...new Set(packages)].sort().flatMap((path) => {
    const folder = join(import.meta.dirname, path);
    return readdirSync(folder)
      .filter((name) => /^(licen[cs]e|notice)/i.test(name))
      .map((name) => `${path.split('node_modules/').at(-1)}\n\n${readFileSync(join(folder, name), 'utf8')}`);
  });
  return licences.join('\n\n');
}
