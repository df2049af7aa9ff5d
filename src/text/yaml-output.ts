// Writes config files for people to read.
import { dump } from 'js-yaml';
import { printable } from './printable.ts';

export function comment(text: string): string {
  return `# ${printable(text).replace(/[\ufffe\uffff]/g, '?')}\n`;
}

/** Writes block style down to `flowLevel`, and flow style such as `{a: b}` below that. Undefined values are left out. */
export function yaml(value: unknown, flowLevel = 1): string {
  return dump(JSON.parse(JSON.stringify(value)), { flowLevel, lineWidth: -1 });
}

function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ');
}

/** Indents the lines as one item of a list that is under a key. */
export function item(text: string): string {
  return indent(`- ${indent(text).trimStart()}`);
}
