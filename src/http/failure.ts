import { STATUS_CODES } from 'node:http';
import { causeOf, codeOf } from '../text/errors.ts';

const ONLY_HTTP2 = 'the server speaks only HTTP/2, as a gRPC port does. Use a port that serves HTTP/1.1';
// An HTTP/2 server begins with a short SETTINGS frame or a GOAWAY frame.
// eslint-disable-next-line no-control-regex
const HTTP2_FRAME = /^\0\0.[\x04\x07]/s;

/** Explains why an exchange failed. The message never quotes what the server sent. */
export function explainFailure(error: unknown, midBody: boolean): string {
  const code = codeOf(error);
  if (/^(UND_ERR_SOCKET|UND_ERR_RES_CONTENT_LENGTH_MISMATCH|ECONNRESET|EPIPE)$/.test(code)) {
    return midBody
      ? 'the response is truncated: the connection closed before its end'
      : 'the connection closed without a response. Check whether the server wants HTTPS or a client certificate';
  }
  if (/^ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG)$/.test(code)) {
    return 'TLS failed: the server does not speak TLS. Use plain HTTP';
  }
  if (/^ERR_SSL_.*NO_APPLICATION_PROTOCOL$/.test(code)) return ONLY_HTTP2;
  if (/^ERR_SSL_.*ALERT/.test(code)) {
    return `TLS failed: the server refused the handshake (${code}). Check clientCertPath and clientKeyPath`;
  }
  if (/^ERR_(OSSL|SSL)_/.test(code)) return `TLS failed (${code}). Check that the certificate and key files are PEM`;
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    return 'TLS failed: the certificate is for another name than this host. Use a name that it lists';
  }
  if (/^CERT_(HAS_EXPIRED|NOT_YET_VALID)$/.test(code)) {
    return 'TLS failed: the certificate has expired or is not yet valid. Renew it, or check the clock';
  }
  if (/CERT|SIGNATURE/.test(code)) {
    return `TLS failed: the certificate is not trusted (${code}). Set caCertPath, or skipVerify to accept it`;
  }
  if (error instanceof Error && error.name === 'HTTPParserError') {
    if (!midBody && HTTP2_FRAME.test(String((error as { data?: unknown }).data))) return ONLY_HTTP2;
    return midBody ? 'the response is truncated or malformed' : 'the answer is not HTTP. Check the port and scheme';
  }
  return causeOf(error);
}

/** Returns a line such as `HTTP 404 Not Found`, with the standard reason phrase instead of the server's. */
export function statusLine(status: number): string {
  return `HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd();
}

/** Reads Retry-After, which holds seconds or an HTTP date. Returns 0 if the server asks for no wait. */
export function retryAfterMillis(headers: Record<string, unknown>): number {
  const value = String(headers['retry-after']);
  return (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0;
}
