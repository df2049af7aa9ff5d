// How the command is bundled, for the npm package and for the single executables.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transform } from 'esbuild';

const root = join(import.meta.dirname, '..');

/** Keeps only undici's client. Its support for forms is left out too, because that would bring in all of fetch. */
const undiciClient = {
  name: 'undici-client',
  setup({ onLoad }) {
    onLoad({ filter: /node_modules\/undici\/index\.js$/ }, () => ({
      contents: `import Dispatcher from './lib/dispatcher/dispatcher.js';
        import connect from './lib/api/api-connect.js';
        import request from './lib/api/api-request.js';
        Object.assign(Dispatcher.prototype, { connect, request });
        export { default as buildConnector } from './lib/core/connect.js';
        export { default as Client } from './lib/dispatcher/client.js';
        export { default as ProxyAgent } from './lib/dispatcher/proxy-agent.js';`,
    }));
    onLoad({ filter: /node_modules\/undici\/lib\/web\/fetch\/body\.js$/ }, () => ({ contents: '' }));
  },
};

/** Shortens the local names of libraries. Top-level functions, methods and all our own names stay, for stack traces. */
const shortLocalNames = {
  name: 'short-local-names',
  setup({ onLoad }) {
    onLoad({ filter: /node_modules\/.*\.[cm]?js$/ }, async ({ path }) => {
      const { code } = await transform(readFileSync(path, 'utf8'), { minifyIdentifiers: true });
      return { contents: code };
    });
  },
};

export const bundling = {
  absWorkingDir: root,
  entryPoints: { 'expvar-monitor': 'dist/src/cli/main.js' },
  bundle: true,
  format: 'esm',
  platform: 'node',
  mainFields: ['module', 'main'],
  minifyWhitespace: true,
  minifySyntax: true,
  // The licences are shipped in a file of their own.
  legalComments: 'none',
  plugins: [undiciClient, shortLocalNames],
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
    const folder = join(root, path);
    return readdirSync(folder)
      .filter((name) => /^(licen[cs]e|notice)/i.test(name))
      .map((name) => `${path.split('node_modules/').at(-1)}\n\n${readFileSync(join(folder, name), 'utf8')}`);
  });
  return licences.join('\n\n');
}
