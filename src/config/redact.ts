import { redactUrl } from '../http/url.ts';

const REDACTED = '[redacted]';
const SECRET = /^(password|bearerToken|accessToken|signalFxAccessToken|apiKey)$/;
const URL_LIKE = /^(endpoint|ingestUrl|dockerURL|url|path)$/;

/** A copy of a config that is safe to show. */
export function redact(config: object): unknown {
  const text = JSON.stringify(config, (key, value: unknown) => {
    if (value === undefined || key === 'scratch') return undefined;
    if (value instanceof Map) return [...value.values()] as unknown[];
    if (SECRET.test(key)) return REDACTED;
    if (typeof value === 'string') return URL_LIKE.test(key) ? redactUrl(value) : value;
    return key === 'headers' ? Object.fromEntries(Object.keys(value ?? {}).map((name) => [name, REDACTED])) : value;
  });
  return JSON.parse(text);
}
