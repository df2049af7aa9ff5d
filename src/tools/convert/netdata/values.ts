// netdata reads YAML 1.1, in which quotes decide a value's type, and it expands no variables. A Section knows nothing of
// quotes and rewrites variables, so each scalar passes through it as JSON.
import { unmarkVariables } from '../../../config/variables.ts';
import type { YamlNode } from '../../../options/yaml.ts';
import type { Section } from '../section.ts';

interface Scalar {
  readonly text: string;
  readonly isBare: boolean;
}

export function withScalarsAsJson(node: YamlNode): YamlNode {
  if (node.kind === 'list') return { ...node, items: node.items.map(withScalarsAsJson) };
  if (node.kind === 'map') {
    const entries = [...node.entries].map(
      ([key, one]) => [key, { ...one, node: withScalarsAsJson(one.node) }] as const,
    );
    return { ...node, entries: new Map(entries) };
  }
  if (node.kind === 'broken' || !node.text) return node;
  const { file, offset } = node.place;
  const scalar: Scalar = { text: unmarkVariables(node.text), isBare: file.text.startsWith(node.text, offset) };
  const escaped = (sign: string): string => `\\u00${sign.charCodeAt(0).toString(16)}`;
  return { ...node, text: JSON.stringify(scalar).replace(/[$%[]/g, escaped) };
}

function scalarOf({ text }: Section): Scalar {
  return text ? (JSON.parse(text) as Scalar) : { text: '', isBare: true };
}

function integerIn(text: string): number | undefined {
  const [, sign, digits = ''] = /^([-+]?)(\d.*)$/.exec(text) ?? [];
  const plain = digits.replaceAll('_', '');
  if (!/^(0[0-7]*|0b[01]+|0x[\da-fA-F]+|[1-9]\d*(:[0-5]?\d)*)$/.test(plain)) return undefined;
  const parts = plain.replace(/^0(?=\d)/, '0o').split(':');
  return parts.reduce((sum, part) => sum * 60 + Number(part), 0) * (sign === '-' ? -1 : 1);
}

/** Returns the value with the type that netdata gives it. */
export function valueOf(section: Section): string | number | boolean {
  const { text, isBare } = scalarOf(section);
  if (!isBare) return text;
  if (/^(true|True|TRUE|yes|Yes|YES|on|On|ON)$/.test(text)) return true;
  if (/^(false|False|FALSE|no|No|NO|off|Off|OFF)$/.test(text)) return false;
  return integerIn(text) ?? (/^[-+]?(\d+\.\d*|\.\d+)([eE][-+]\d+)?$/.test(text) ? Number(text) : text);
}

/** Returns nothing for a value that is not written as an integer, such as 8.0 or '8'. */
export function integerOf(section: Section): number | undefined {
  const { text, isBare } = scalarOf(section);
  return isBare ? integerIn(text) : undefined;
}

/** Returns the value as it was typed, or nothing if netdata takes it for false. */
export function wordsOf(section: Section): string | undefined {
  const { text } = scalarOf(section);
  if (/\$\{.*\}/.test(text))
    section.note('has ${...}, which netdata took literally. The agent puts an environment variable there.');
  return valueOf(section) ? text : undefined;
}

/** Returns text that is only shown to people. In a config, `${` would begin a variable. */
export function captionOf(section: Section): string | undefined {
  return valueOf(section) ? scalarOf(section).text.replaceAll('${', '$ {') : undefined;
}

export function isOn(section: Section): boolean {
  const value = valueOf(section);
  if (value && typeof value === 'string')
    section.note('is text, which netdata took for true. It stays on, so check that you meant that.');
  return Boolean(value);
}
