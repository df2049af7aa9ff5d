// npm runs this when it installs the package from a folder or a git URL, and before it packs the package.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const { env } = process;
const npm = (args, options) => execFileSync(process.execPath, [env.npm_execpath, ...args], options);
// A global install passes its settings down to the commands that it starts. These flags undo that.
const npmHere = (...args) => npm([...args, '--global=false', '--location=project', '--prefix=.'], { stdio: 'inherit' });

/**
 * To install globally from a git URL, npm runs a second install in a temporary clone. By mistake that install is global
 * too, so it puts a link to the clone where the first install is about to unpack the package. This puts a folder back.
 * The package bundles its dependencies, so that the first install writes nothing there in the meantime.
 */
function removeLinkToClone() {
  const installed = join(npm(['root', '--global'], { encoding: 'utf8' }).trim(), env.npm_package_name);
  if (!lstatSync(installed, { throwIfNoEntry: false })?.isSymbolicLink()) return;
  rmSync(installed);
  mkdirSync(installed);
}

// A global install does not fetch the tools that build the package.
if (!existsSync('node_modules/typescript')) npmHere('ci', '--ignore-scripts', '--include=dev');
npmHere('run', 'build');
const isInTemporaryClone = env._PACOTE_NO_PREPARE_ !== undefined;
if (isInTemporaryClone && env.npm_config_global === 'true') removeLinkToClone();
