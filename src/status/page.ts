// Serves the page that build.js makes from ./browser. It is read only when it is asked for.
import { createHash } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { shippedText } from '../shipped.ts';

export function sendPage(response: ServerResponse): void {
  const html = shippedText('#status-page');
  const only = (tag: string): string => {
    const content = html.slice(html.indexOf(`<${tag}>`) + tag.length + 2, html.indexOf(`</${tag}>`));
    return `${tag}-src 'sha256-${createHash('sha256').update(content).digest('base64')}'`;
  };
  const policy = [
    "default-src 'none'",
    only('script'),
    only('style'),
    "connect-src 'self'",
    'img-src data:',
    "frame-ancestors 'none'",
  ];
  const headers = {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': policy.join('; '),
    'cache-control': 'no-store',
  };
  response.writeHead(200, headers).end(html);
}
