#!/usr/bin/env node
// A SIGHUP asks the agent to reload, and would kill it while it is still loading. The config is read after that anyway.
if (process.argv[2] === 'run') process.on('SIGHUP', () => {});

// A failed write is reported to its caller. Without a listener, these events would also end the process.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

const { execute } = await import('./program.ts');
const exitCode = await execute(process.argv.slice(2));
// An abandoned connection attempt would keep the process alive.
process.stdout.write('', () => process.stderr.write('', () => process.exit(exitCode)));
