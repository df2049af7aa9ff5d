import { list, listenPort, text, type ValuesOf, word } from '../options/kinds.ts';

export const statusOptions = {
  internalStatusHost: text.default('localhost').describe('Where the status server listens. Empty turns it off.'),
  internalStatusPort: listenPort.default(8095).describe('Its port. 0 takes any free one.'),
  internalStatusAllowedHosts: list(word).optional().describe('More names by which it may be reached, or * for any.'),
};

export type StatusOptions = ValuesOf<typeof statusOptions>;
