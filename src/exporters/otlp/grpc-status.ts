// Converts a gRPC status to a Refusal.

import type { IncomingHttpHeaders } from 'node:http2';
import { statusLine } from '../../http/failure.ts';
import { kindOfStatus } from '../backend.ts';
import { Refusal } from '../exporter.ts';
import { fieldsIn } from './wire.ts';

/**
 * Indexed by status code. The OTLP specification lists the `retryable` codes. The `endpoint` codes correspond to the
 * HTTP statuses of that kind.
 */
const STATUSES: (readonly [name: string, kind: Refusal['kind']] | undefined)[] = [
  undefined,
  ['CANCELLED', 'retryable'],
  ['UNKNOWN', 'endpoint'],
  ['INVALID_ARGUMENT', 'failure'],
  ['DEADLINE_EXCEEDED', 'retryable'],
  ['NOT_FOUND', 'endpoint'],
  ['ALREADY_EXISTS', 'failure'],
  ['PERMISSION_DENIED', 'endpoint'],
  ['RESOURCE_EXHAUSTED', 'endpoint'],
  ['FAILED_PRECONDITION', 'failure'],
  ['ABORTED', 'retryable'],
  ['OUT_OF_RANGE', 'retryable'],
  ['UNIMPLEMENTED', 'endpoint'],
  ['INTERNAL', 'endpoint'],
  ['UNAVAILABLE', 'retryable'],
  ['DATA_LOSS', 'retryable'],
  ['UNAUTHENTICATED', 'endpoint'],
];

const messagesAt = (bytes: Buffer, number: number): Buffer[] =>
  fieldsIn(bytes).flatMap(([field, value]) => (field === number && typeof value !== 'number' ? [value] : []));

/** Returns the delay of the RetryInfo in the details of a google.rpc.Status, if there is one. */
function retryInfoMillis(details: string): number | undefined {
  const info = messagesAt(Buffer.from(details, 'base64'), 3).find((any) =>
    String(messagesAt(any, 1)[0]).endsWith('/google.rpc.RetryInfo'),
  );
  if (!info) return undefined;
  const duration = new Map(messagesAt(info, 2).flatMap((value) => messagesAt(value, 1).flatMap(fieldsIn)));
  return Number(duration.get(1) ?? 0) * 1000 + Number(duration.get(2) ?? 0) / 1e6 || 0;
}

/** Returns undefined if the call succeeded. */
export function refusalIn(
  headers: IncomingHttpHeaders,
  formatMessage: (message: string) => string,
): Refusal | undefined {
  const [code, status] = [headers['grpc-status'], Number(headers[':status'])];
  if (code === '0') return undefined;
  // An answer without a gRPC status comes from a proxy.
  if (code === undefined) return new Refusal(kindOfStatus(status), formatMessage(statusLine(status)));

  const [name, defaultKind] = STATUSES[Number(code)] ?? ['UNKNOWN', 'endpoint'];
  const message = String(headers['grpc-message'] ?? '');
  const wait = retryInfoMillis(String(headers['grpc-status-details-bin'] ?? ''));
  let kind = defaultKind;
  if (name === 'RESOURCE_EXHAUSTED' && wait !== undefined) kind = 'busy';
  else if (name === 'RESOURCE_EXHAUSTED' && /larger|exceeds|too (large|big)/i.test(message)) kind = 'tooLarge';
  return new Refusal(kind, formatMessage(`gRPC ${name}${message && `: ${message}`}`), wait);
}
