// Turns the comment on a declaration into a metric's description.
import { type GoNode, textOf } from './syntax.ts';

const MAX_LENGTH = 200;
const DIRECTIVE = /^\s*(go:|nolint|lint:|\+\w|#nosec)/;
const NOT_A_DESCRIPTION = /^(TODO|FIXME|XXX|NOTE|Deprecated|guarded by|protected by)\b/i;

/** Returns the first sentence of the comment beside or above the line that declares a name. */
export function describe(name: GoNode): string | undefined {
  const { text } = name.file;
  const above = text.slice(Math.max(0, name.from - 2000), name.from).split('\n');
  const [declarationLine = '', next = ''] = text.slice(name.from, name.from + 2000).split('\n');
  above.pop();
  const lines = above.slice(above.findLastIndex((line) => !/^\s*\/\//.test(line)) + 1);
  const prose = lines.map((line) => line.replace(/^\s*\/\/\s*/, ''));
  // A line of capitals is a heading.
  const doc = clean(prose.filter((line) => !/^[A-Z]+( [A-Z]+)*$/.test(line)));
  const beside = /(?:\/\/(.*)|\/\*(.*)\*\/)\s*$/.exec(declarationLine.replace(/"(?:\\.|[^"\\])*"|`[^`]*`/g, '""'));
  // A comment above a group of declarations is a heading for the group, unless it names the first declaration.
  const isHeading = /^\s+\w/.test(next) && !/[({]\s*$/.test(declarationLine) && !doc.startsWith(`${textOf(name)} `);
  const comment = (isHeading ? '' : doc) || clean([beside?.[1] ?? beside?.[2] ?? '']);
  if (!/\p{L}/u.test(comment) || NOT_A_DESCRIPTION.test(comment)) return undefined;
  const subject = `${textOf(name)} `;
  const withoutSubject = comment.startsWith(subject)
    ? comment.slice(subject.length).replace(/^(is|are|has|holds) /, '')
    : comment;
  const sentence = withoutSubject.split(/(?<=(?<!\be\.g|\bi\.e)\.) (?=[A-Z])/)[0] ?? withoutSubject;
  return asDescription(sentence);
}

/** Makes one short line of a text. */
export function asDescription(text: string): string {
  const line = clean([text]).replace(/^[a-z](?=[a-z]*\b)/, (letter) => letter.toUpperCase());
  return line.length > MAX_LENGTH ? `${line.slice(0, MAX_LENGTH).replace(/ \S*$/, '')}…`.toWellFormed() : line;
}

function clean(lines: string[]): string {
  const prose = lines.filter((line) => !DIRECTIVE.test(line)).join(' ');
  return prose.replace(/[\s\p{C}]+/gu, ' ').trim();
}
