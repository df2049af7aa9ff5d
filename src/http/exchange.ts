// Sends one request and reads its response, within a deadline and a size limit.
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
  /** Covers the whole exchange, so that a response that trickles in also times out. */
  readonly timeoutMillis: number;
  /** Applies to the decompressed body. */
  readonly maxBytes: number;
  /** The name of the option that sets `maxBytes`, if there is one. */
  readonly maxBytesOption?: string;
}

export class HttpError extends Error {
  /** The connection closed before any response, which can happen to an idle keep-alive connection. */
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

// The magic number is more reliable than the header, which proxies add and drop.
const isGzipped = (body: Body): boolean => body.size > 1 && body.bytes().readUInt16BE() === 0x1f8b;

async function decompress(body: Body, limits: Limits): Promise<void> {
  const compressed = Buffer.from(body.bytes());
  body.clear();
  try {
    return body.add(gunzipSync(compressed, { maxOutputLength: Math.min(limits.maxBytes, LARGE_BYTES) }));
  } catch (error) {
    if (codeOf(error) !== 'ERR_BUFFER_TOO_LARGE') throw corrupt();
  }
  const stream = createGunzip({ chunkSize: 2 ** 16 }).end(compressed);
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      if (body.size + chunk.length > limits.maxBytes) throw tooLarge(limits);
      body.add(chunk);
      await body.waitForTurn();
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
  let isFinished = false;
  body.clear();
  const answered = new Promise<Response>((resolve, reject) => {
    let status = 0;
    let headers: Response['headers'] = {};
    const timeOut = (): void =>
      reject(new HttpError(`timed out after ${limits.timeoutMillis / 1000} s (timeoutSeconds)`));
    timer = setTimeout(timeOut, Math.ceil(deadline - performance.now()));
    /** The wait is not the server's fault, so the timeout is paused. */
    async function waitForTurn(controller: Dispatcher.DispatchController): Promise<void> {
      const left = deadline - performance.now();
      clearTimeout(timer);
      controller.pause();
      await body.waitForTurn();
      if (isFinished) return;
      deadline = performance.now() + left;
      timer = setTimeout(timeOut, Math.ceil(left));
      controller.resume();
    }

    dispatcher.dispatch(request, {
      onRequestStart() {},
      onResponseStart({ rawHeaders }, statusCode, responseHeaders) {
        // undici allocated this array one scrape interval ago, so it is in V8's old generation. Unless it is emptied,
        // its slices keep the socket's whole buffer alive until a full garbage collection.
        if (Array.isArray(rawHeaders)) rawHeaders.length = 0;
        status = statusCode;
        headers = responseHeaders;
      },
      onResponseData(controller, chunk) {
        if (isFinished) return;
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
    if (isGzipped(body)) await decompress(body, limits);
    body.isComplete = true;
    return response;
  } finally {
    isFinished = true;
    clearTimeout(timer);
  }
}
