// How an instance of Datadog's check reaches its service, and the tag that it makes of the address.
import { isHarmlessParameter } from '../../../commands/address.ts';
import { addressOptions, partsOf } from '../address.ts';
import { filled, type Options, type Section } from '../section.ts';

const isTemplateParameter = (parameter: string): boolean => /^[\w.-]+=%%[\w.-]+%%$/.test(parameter);

/** The address without whatever may be a secret: its user, password, path parameters and fragment, and most of its query. */
export function withoutCredentials(address: string): string {
  const { scheme, host = '', port, path = '' } = partsOf(address);
  // A variable in the path may hold a query.
  const [, plainPath = '', query = ''] = /^((?:(?!\$\{)[^?#;])*)(?:\?([^#]*))?/.exec(path) ?? [];
  const kept = query.split('&').filter((parameter) => isHarmlessParameter(parameter) || isTemplateParameter(parameter));
  return [
    scheme && `${scheme}://`,
    host,
    port && `:${port}`,
    plainPath,
    kept.length > 0 ? `?${kept.join('&')}` : '',
  ].join('');
}

/** Datadog's tag is the address as typed, with the default path. */
function tagFor(url: Section, address: string, { host, port }: Options): string {
  const parts = partsOf(address);
  if (host !== parts.host && parts.host) return `http://${String(host)}:${String(port)}/debug/vars`;
  if (!parts.scheme) url.note('has no scheme, so Datadog could not fetch it. It is now fetched over HTTP.');
  const { path = '' } = parts;
  const whole = path.startsWith('/') ? address : `${address.slice(0, address.length - path.length)}/debug/vars${path}`;
  const tag = withoutCredentials(whole);
  if (tag !== whole)
    url.note(`may hold a secret, which Datadog sent in a tag. It is now expvar_url:${tag}, so charts must use that.`);
  return tag;
}

function tlsOptions(instance: Section, isHttps: boolean): Options {
  const verify = instance.get('tls_verify', 'ssl_verify');
  const isFile = /[/.]/.test(verify.text ?? '');
  const caCertPath = instance.get('tls_ca_cert').text ?? (isFile ? verify.text : undefined);
  if (isFile) verify.note('names a file, which newer Datadog Agents read as false. The certificate is now verified.');
  else if (isHttps && caCertPath === undefined && verify.text === undefined) {
    const advice = 'If the scrape fails, set caCertPath or skipVerify: true.';
    instance.get('expvar_url').note(`has a certificate that Datadog did not verify, and the agent does. ${advice}`);
  }
  const certificate = instance.get('tls_cert', 'ssl_certfile').text;
  return {
    // Datadog verifies whenever it is given an authority.
    skipVerify: (caCertPath === undefined && verify.flag === false) || undefined,
    caCertPath,
    clientCertPath: certificate,
    clientKeyPath: certificate && (instance.get('tls_private_key', 'ssl_keyfile').text ?? certificate),
  };
}

export function connectionOf(instance: Section): { options: Options; urlTag: string } {
  const url = instance.get('expvar_url');
  const address = url.text?.trim() || url.fail('is missing. Add the address of the service.');
  // What looks like a port here may be the start of a password, so the message does not quote it.
  const { port = '', path = '' } = partsOf(address);
  if (!/^\d*$|%%|\$\{/.test(port) || /^[^?]*[^/]@/.test(path))
    url.fail(
      'is not a URL. Give the port as a number or as ${VARIABLE}, and percent-encode any /, ? or # in a password.',
    );
  const where = addressOptions(url, address, true);
  const options = {
    ...where,
    username: instance.get('username').text ?? where.username,
    password: instance.get('password').text ?? where.password,
    headers: filled({
      ...(instance.get('headers').value as object),
      ...(instance.get('extra_headers').value as object),
    }),
    ...tlsOptions(instance, where.useHTTPS === true),
  };
  return { options, urlTag: tagFor(url, address, where) };
}
