// Requests pods from the Kubernetes API.
import { connect } from '../../http/client.ts';
import { credentialHeaders } from '../../http/credentials.ts';
import { statusLine, retryAfterMillis } from '../../http/failure.ts';
import type { ConnectionOptions } from '../../http/options.ts';
import { addressOf } from '../../http/url.ts';
import type { Environment } from '../../runtime/system.ts';
import type { ObserverOf } from '../options.ts';

const SERVICE_ACCOUNT_DIRECTORY = '/var/run/secrets/kubernetes.io/serviceaccount';
const CONNECT_MILLIS = 10_000;

const STATUS_FIXES: Record<number, string> = {
  400: '. Check labelSelector',
  401: ". Check the service account's token",
  403: '. Let the service account list and watch pods',
};

/** A request that the API refused, or a watch that it ended with an error. */
export class ApiError extends Error {
  readonly status: number;

  readonly waitMillis: number;

  constructor(status: number, waitMillis: number) {
    super(statusLine(status) + (STATUS_FIXES[status] ?? ''));
    this.status = status;
    this.waitMillis = waitMillis;
  }
}

type ApiOptions = ObserverOf<'k8s-api'>['kubernetesAPI'];

function serverOf({ url }: ApiOptions, env: Environment): URL {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = env;
  if (!url && !host) throw new Error('KUBERNETES_SERVICE_HOST is not set. Run in a pod, or set kubernetesAPI.url');
  return new URL(url ?? `https://${addressOf(host ?? '', Number(port || 443))}`);
}

function connectionOf({ authType, tokenPath, caCertPath, ...rest }: ApiOptions): ConnectionOptions {
  const isAccount = authType === 'serviceAccount';
  return {
    ...rest,
    bearerTokenFile: isAccount ? (tokenPath ?? `${SERVICE_ACCOUNT_DIRECTORY}/token`) : undefined,
    caCertPath: caCertPath ?? (isAccount && !rest.skipVerify ? `${SERVICE_ACCOUNT_DIRECTORY}/ca.crt` : undefined),
  };
}

/**
 * Yields the text of the answer as it arrives. Each request has its own connection and rereads the token and
 * certificates, because they rotate.
 */
export async function* getPods(
  { kubernetesAPI, namespace }: ObserverOf<'k8s-api'>,
  env: Environment,
  query: Record<string, string | undefined>,
  { signal, timeoutSeconds }: { signal: AbortSignal; timeoutSeconds: number },
): AsyncGenerator<string> {
  const [url, options] = [serverOf(kubernetesAPI, env), connectionOf(kubernetesAPI)];
  const scope = namespace ? `namespaces/${encodeURIComponent(namespace)}/` : '';
  const search = new URLSearchParams(Object.entries(query).filter((entry): entry is [string, string] => !!entry[1]));
  const path = `${url.pathname.replace(/\/$/, '')}/api/v1/${scope}pods?${search.toString()}`;
  const headers = { accept: 'application/json', ...credentialHeaders(url, options) };
  const connection = connect(url, options, { timeoutMillis: CONNECT_MILLIS });
  const timeOut = (): void => void connection.destroy(new Error(`timed out after ${timeoutSeconds} s`));
  const timer = setTimeout(timeOut, timeoutSeconds * 1000);
  let answered = false;
  try {
    const { statusCode, body, headers: answer } = await connection.request({ method: 'GET', path, headers, signal });
    body.on('error', () => {});
    if (statusCode !== 200) throw new ApiError(statusCode, retryAfterMillis(answer));
    const decoder = new TextDecoder();
    answered = true;
    // The empty chunk tells the caller that the API accepted the request, because a watch may then be silent for
    // minutes.
    yield '';
    for await (const chunk of body) yield decoder.decode(chunk as Buffer, { stream: true });
  } catch (error) {
    throw answered ? new Error('the connection was lost', { cause: error }) : error;
  } finally {
    clearTimeout(timer);
    await connection.destroy();
  }
}
