import type { System } from '../system.ts';

export const system: System = {
  env: process.env,
  stdout: (text) =>
    new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve()))),
  stderr: (text) => void process.stderr.write(text),
};
