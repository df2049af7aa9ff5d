// One request and its response, held to a deadline and a size.
import { gunzipSync } from 'node:zlib';
import type { Dispatcher } from 'undici';
import { codeOf } from '../text/errors.ts';
import { explainFailure } from './failure.ts';

export interface Response {
  readonly status: number;
  readonly headers: Record<string, string | string[] | undefined>;
  readonly body: Buffer;
}

export interface Limits {
  /** For the whole exchange, so that a slow trickle ends too. */
  readonly timeoutMillis: number;
  /** After decompression. */
  readonly maxBytes: number;
  /** The option that sets `maxBytes`, if users can. */
  readonly maxBytesOption?: string;
}

export class HttpError extends Error {
  /** The connection closed before any answer, as one that sat idle may. */
  readonly closedEarly: boolean;

  constructor(message: string, closedEarly = false) {
    super(message);
    this.closedEarly = closedEarly;
  }
}

function tooLarge({ maxBytes, maxBytesOption }: Limits): HttpError {
  const fix = maxBytesOption ? `. Raise ${maxBytesOption} to read it` : '';
  return new HttpError(`the response is too large: over the limit of ${+(maxBytes / 2 ** 20).toPrecision(3)} MB${fix}`);
}

function decompress(response: Response, limits: Limits): Response {
  const { body } = response;
  // The magic number is surer than the header, which proxies add and drop.
  if (body[0] !== 0x1f || body[1] !== 0x8b) return response;
  try {
    return { ...response, body: gunzipSync(body, { maxOutputLength: limits.maxBytes }) };
  } catch (error) {
    throw codeOf(error) === 'ERR_BUFFER_TOO_LARGE'
      ? tooLarge(limits)
      : new HttpError('the gzip response is truncated or corrupt');
  }
}

/** After a rejection the dispatcher may still be reading: destroy it. */
export async function exchange(
  dispatcher: Dispatcher,
  request: Dispatcher.DispatchOptions,
  limits: Limits,
  deadline: number,
): Promise<Response> {
  let timer: NodeJS.Timeout | undefined;
  const answered = new Promise<Response>((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    let status = 0;
    let headers: Response['headers'] = {};
    const timeOut = (): void =>
      reject(new HttpError(`timed out after ${limits.timeoutMillis / 1000} s (timeoutSeconds)`));
    timer = setTimeout(timeOut, Math.ceil(deadline - performance.now()));

    dispatcher.dispatch(request, {
      onRequestStart() {},
      onResponseStart({ rawHeaders }, statusCode, responseHeaders) {
        // undici made this list an interval ago, so it is in V8's old generation, and its slices would hold the
        // socket's whole buffer until a full collection.
        if (Array.isArray(rawHeaders)) rawHeaders.length = 0;
        status = statusCode;
        headers = responseHeaders;
      },
      onResponseData(controller, chunk) {
        size += chunk.length;
        if (size > limits.maxBytes) controller.abort(tooLarge(limits));
        else chunks.push(chunk);
      },
      onResponseEnd() {
        resolve({ status, headers, body: chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks, size) });
      },
      onResponseError(_, error) {
        if (codeOf(error) === 'UND_ERR_CONNECT_TIMEOUT') return timeOut();
        const closedEarly = status === 0 && /^(UND_ERR_SOCKET|ECONNRESET|EPIPE)$/.test(codeOf(error));
        reject(new HttpError(explainFailure(error, status > 0), closedEarly));
      },
    });
  });
  try {
    return decompress(await answered, limits);
  } finally {
    clearTimeout(timer);
  }
}
