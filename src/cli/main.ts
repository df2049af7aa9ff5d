#!/usr/bin/env node
// A SIGHUP asks the agent to reload, and would kill it while it is still loading. The config is read after that anyway.
if (process.argv[2] === 'run') process.on('SIGHUP', () => {});

await import('./program.ts');
