// Serves the page that build.js makes from ./browser. The file is read only when the page is requested.
import { createHash } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { shippedText } from '../runtime/shipped.ts';

export function sendPage(response: ServerResponse): void {
  const html = shippedText('#status-page');
  const hashDirective = (tag: string): string => {
    const content = html.slice(html.indexOf(`<${tag}>`) + tag.length + 2, html.indexOf(`</${tag}>`));
    return `${tag}-src 'sha256-${createHash('sha256').update(content).digest('base64')}'`;
  };
  const policy = [
    "default-src 'none'",
    hashDirective('script'),
    hashDirective('style'),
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
