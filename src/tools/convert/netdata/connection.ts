// How a job reaches its service.
import { addressOptions, partsOf } from '../address.ts';
import { filled, type Options, type Section } from '../section.ts';
import { isOn, wordsOf } from './values.ts';

function tlsOptions(job: Section): Options {
  const caCertPath = wordsOf(job.get('tls_ca_file'));
  const clientCertPath = wordsOf(job.get('tls_cert_file'));
  const isVerified = isOn(job.get('tls_verify')) || caCertPath !== undefined;
  if (!isVerified)
    job.get('url').note('has a certificate that netdata did not verify. Remove skipVerify to have it verified.');
  return {
    skipVerify: !isVerified || undefined,
    caCertPath,
    clientCertPath,
    clientKeyPath: clientCertPath && (wordsOf(job.get('tls_key_file')) ?? clientCertPath),
  };
}

function credentialsOf(job: Section): Options {
  const [username, password] = [wordsOf(job.get('user')), wordsOf(job.get('pass'))];
  if (username && password) return { username, password };
  if (username ?? password) job.get('user', 'pass').note('is left out: netdata needed both user and pass too.');
  return {};
}

export function connectionOf(job: Section, address: string): Options {
  const url = job.get('url');
  const { scheme = 'http', host, port = '', path = '', username } = partsOf(address);
  // What looks like a port here may be the start of a password, so the message does not quote it.
  if (
    !/^https?$/i.test(scheme) ||
    !host ||
    /[\s\u2018\u2019\u201c\u201d]/.test(host) ||
    !/^\d*$|\$\{/.test(port) ||
    /^[^?]*[^/]@/.test(path)
  )
    url.fail('is not an HTTP URL. Write it as http://HOST:PORT/debug/vars, and put a password in pass.');
  if (username) url.note('has a user, which netdata did not send. It is sent now, unless the job has user and pass.');
  const where = addressOptions(url, address, true);
  const headers = job.get('header').members();
  return {
    ...where,
    // netdata has no default path.
    path: path.startsWith('/') ? where.path : `/${path.replace(/#.*/s, '')}`,
    ...credentialsOf(job),
    headers: filled(
      Object.fromEntries(
        headers.map((header) => [
          header.name,
          wordsOf(header) ?? header.dropWithNote('is empty, 0 or false. Add it to headers yourself.'),
        ]),
      ),
    ),
    ...(where.useHTTPS ? tlsOptions(job) : {}),
  };
}
