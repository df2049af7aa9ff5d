// Writes config files for people to read.
import { dump } from 'js-yaml';
import { printable } from '../text/printable.ts';

export function comment(text: string): string {
  return `# ${printable(text).replace(/[\ufffe\uffff]/g, '?')}\n`;
}

/** Block style down to `flowLevel`, and `{a: b}` below. What is undefined is left out. */
export function yaml(value: unknown, flowLevel = 1): string {
  return dump(JSON.parse(JSON.stringify(value)), { flowLevel, lineWidth: -1 });
}

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ');
}

/** Lines as one entry of a list under a key. */
export function item(text: string): string {
  return indent(`- ${indent(text).trimStart()}`);
}
