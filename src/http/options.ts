import type * as z from 'zod';
import { crossCheck, flag, readableFile, section, text, textMap, word } from '../options/kinds.ts';

const headers = textMap.superRefine((given, context) => {
  for (const [name, value] of Object.entries(given)) {
    const problem = !/^[\w!#$%&'*+.^`|~-]+$/.test(name)
      ? 'holds an invalid header name. Use letters, digits and dashes.'
      : /[^\t\x20-\x7e]/.test(value.trim()) && `${name} holds a line break or a character outside ASCII. Remove it.`;
    if (problem) context.addIssue(problem);
  }
});

/** How to reach a server, the same for targets and back ends. */
export const connectionOptions = {
  headers: headers.optional().describe('Headers to send with every request.'),
  username: word.optional().describe('User for basic authentication.'),
  password: text.optional().describe('Password for basic authentication.'),
  bearerToken: word.optional().describe('Bearer token.'),
  bearerTokenFile: readableFile.optional().describe('File that holds a bearer token. Read for every request.'),
  skipVerify: flag.optional().describe("Do not verify the server's certificate."),
  caCertPath: readableFile.optional().describe('PEM file of the authorities to trust.'),
  clientCertPath: readableFile.optional().describe('PEM certificate for mutual TLS.'),
  clientKeyPath: readableFile.optional().describe('PEM key of clientCertPath.'),
  socketPath: word.optional().describe('Unix socket to connect to in place of the host and port.'),
};

export type ConnectionOptions = z.output<ReturnType<typeof section<typeof connectionOptions>>>;

export const connectionCheck = crossCheck<ConnectionOptions & { apiKey?: string }>([], (options, report) => {
  const [first, second] = (['username', 'bearerToken', 'bearerTokenFile', 'apiKey'] as const).filter(
    (name) => options[name] !== undefined,
  );
  if (second) report([second], `cannot be used with ${first}. Keep one way to authenticate.`);
  if (options.password !== undefined && options.username === undefined)
    report(['password'], 'needs a username. Add one.');
  if (options.clientCertPath && !options.clientKeyPath) report(['clientCertPath'], 'needs its key. Add clientKeyPath.');
  if (options.clientKeyPath && !options.clientCertPath) report(['clientKeyPath'], 'needs clientCertPath. Add it.');
});
