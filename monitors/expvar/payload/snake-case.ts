import { snakeCase } from 'change-case';
import { memoText } from '../../../src/collections/memo.ts';

/** Snake-cases each run of letters and digits. White space becomes `_`, and other separators are kept. */
export const snake = memoText((key: string): string =>
  key
    .trim()
    .replace(/\s+/g, '_')
    .replace(/[\p{L}\d]+/gu, (run) => (/\p{Lu}/u.test(run) ? snakeCase(run, { locale: false }) : run)),
);
