import { createRequire } from 'node:module';

export const { version } = createRequire(import.meta.url)('expvar-monitor/package.json') as { version: string };
