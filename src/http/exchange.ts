// One request and its response, held to a deadline and a size.
import { createGunzip, gunzipSync } from 'node:zlib';
import type { Dispatcher } from 'undici';
import { codeOf } from '../text/errors.ts';
import { Body, LARGE_BYTES } from './body.ts';
import { explainFailure } from './failure.ts';

export interface Response {
  readonly status: number;
  readonly headers: Record<string, string | string[] | undefined>;
  readonly body: Body;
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

const corrupt = (): HttpError => new HttpError('the gzip response is truncated or corrupt');

// The magic number is surer than the header, which proxies add and drop.
const isPacked = (body: Body): boolean => body.size > 1 && body.bytes().readUInt16BE() === 0x1f8b;

async function decompress(body: Body, limits: Limits): Promise<void> {
  const packed = Buffer.from(body.bytes());
  body.clear();
  try {
    return body.add(gunzipSync(packed, { maxOutputLength: Math.min(limits.maxBytes, LARGE_BYTES) }));
  } catch (error) {
    if (codeOf(error) !== 'ERR_BUFFER_TOO_LARGE') throw corrupt();
  }
  const stream = createGunzip({ chunkSize: 2 ** 16 }).end(packed);
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      if (body.size + chunk.length > limits.maxBytes) throw tooLarge(limits);
      body.add(chunk);
      await body.turn();
    }
  } catch (error) {
    throw error instanceof HttpError ? error : corrupt();
  }
}

/** After a rejection the dispatcher may still be reading: destroy it. */
export async function exchange(
  dispatcher: Dispatcher,
  request: Dispatcher.DispatchOptions,
  limits: Limits,
  deadline: number,
  body = new Body(),
): Promise<Response> {
  let timer: NodeJS.Timeout | undefined;
  let isOver = false;
  body.clear();
  const answered = new Promise<Response>((resolve, reject) => {
    let status = 0;
    let headers: Response['headers'] = {};
    const timeOut = (): void =>
      reject(new HttpError(`timed out after ${limits.timeoutMillis / 1000} s (timeoutSeconds)`));
    timer = setTimeout(timeOut, Math.ceil(deadline - performance.now()));
    /** The wait is no fault of the server's, so its clock stops. */
    async function waitForTurn(controller: Dispatcher.DispatchController): Promise<void> {
      const left = deadline - performance.now();
      clearTimeout(timer);
      controller.pause();
      await body.turn();
      if (isOver) return;
      deadline = performance.now() + left;
      timer = setTimeout(timeOut, Math.ceil(left));
      controller.resume();
    }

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
        if (isOver) return;
        if (body.size + chunk.length > limits.maxBytes) return controller.abort(tooLarge(limits));
        body.add(chunk);
        if (body.mustWait) void waitForTurn(controller);
      },
      onResponseEnd() {
        resolve({ status, headers, body });
      },
      onResponseError(_, error) {
        if (codeOf(error) === 'UND_ERR_CONNECT_TIMEOUT') return timeOut();
        const closedEarly = status === 0 && /^(UND_ERR_SOCKET|ECONNRESET|EPIPE)$/.test(codeOf(error));
        reject(new HttpError(explainFailure(error, status > 0), closedEarly));
      },
    });
  });
  try {
    const response = await answered;
    if (isPacked(body)) await decompress(body, limits);
    body.isComplete = true;
    return response;
  } finally {
    isOver = true;
    clearTimeout(timer);
  }
}
