import { type Section, type Options } from '../section.ts';

/** The options that the Collector's clients have in common. */
export function connectionOf(client: Section): Options {
  const [tls, headers] = [client.get('tls'), client.get('headers')];
  // Newer versions take a list of names and values.
  const listed =
    Array.isArray(headers.value) && headers.items().map((one) => [one.get('name').text, one.get('value').text]);
  const options = {
    timeoutSeconds: client.get('timeout').seconds,
    headers: listed ? (Object.fromEntries(listed) as object) : headers.value,
    skipVerify: tls.get('insecure_skip_verify').flag,
    caCertPath: tls.get('ca_file').text,
    clientCertPath: tls.get('cert_file').text,
    clientKeyPath: tls.get('key_file').text,
  };
  tls.get('insecure').dropSilently();
  client.get('auth').dropWithNote('names an extension. Use bearerToken, bearerTokenFile, or username and password.');
  return options;
}

/** Returns the type of a component's id, such as `otlp` for `otlp/two`. */
export const typeOf = (id: string): string => id.replace(/\/.*/s, '');
