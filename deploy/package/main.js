// npm run package [-- executables deb image]
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deb } from './deb.js';
import { executables } from './executables.js';
import { ARCHITECTURES, release } from './files.js';
import { image } from './image.js';

const wanted = process.argv.slice(2);
const STEPS = ['executables', 'deb', 'image'];

try {
  const unknown = wanted.find((name) => !STEPS.includes(name));
  if (unknown) throw new Error(`${unknown} is not one of: ${STEPS.join(' ')}`);
  process.umask(0o022);
  rmSync(release, { recursive: true, force: true });
  mkdirSync(release);
  // The packages and the images hold the executables, so those are always built.
  await executables();
  for (const [name, step] of Object.entries({ deb, image })) {
    if (wanted.length === 0 || wanted.includes(name)) for (const arch of Object.keys(ARCHITECTURES)) step(arch);
  }
  const sumOf = (file) =>
    createHash('sha256')
      .update(readFileSync(join(release, file)))
      .digest('hex');
  const sums = readdirSync(release)
    .map((file) => `${sumOf(file)}  ${file}\n`)
    .join('');
  writeFileSync(join(release, 'SHA256SUMS'), sums);
  process.stdout.write(sums);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
