// kubectl-style JSONPath, rewritten to RFC 9535 and run by an interpreter. Nothing is evaluated as code.
import type { JsonValue } from 'jsonpath-rfc9535';
import { VarsError } from './error.ts';

const QUOTED = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/g;
// A number, quoted text, or a name after a dot. kubectl's names may hold dashes, slashes and escaped dots.
const PARTS = new RegExp(
  String.raw`(?<=[\s=<>-])\d+\.\d+|${QUOTED.source}|(\.\.?)((?:\\.|[^\s.*[\]()=!<>&|,'"\\])+)`,
  'g',
);

function standardPath(field: string): string {
  const path = field
    .trim()
    .replace(/^\{(.*)\}$/s, '$1')
    .trim()
    .replace(/^\$?(\.$|\.(?=\[))?/, '')
    .replace(/^(?=\w)/, '.');
  const quoted = (part: string, dots?: string, name?: string): string =>
    name === undefined ? part : `${dots === '..' ? dots : ''}[${JSON.stringify(name.replace(/\\(.)/g, '$1'))}]`;
  return `$${path.replace(PARTS, quoted)}`;
}

/** Returns the value for a path that names one place, and a list for a path that can match several. */
export async function selectField(value: unknown, field: string): Promise<unknown> {
  const { query } = await import('jsonpath-rfc9535');
  const path = standardPath(field);
  const structure = path.replace(QUOTED, '""');
  const invalid = new VarsError(400, `field "${field}" is not valid JSONPath. Write it like {.items[*].name}`);
  // Functions are refused because they run regular expressions, and repeated `..` because its cost multiplies. Either
  // could stall the process.
  if (/\w\s*\(/.test(structure) || structure.split('..').length > 3) throw invalid;
  let matches: unknown[];
  try {
    matches = query(value as JsonValue, path);
  } catch {
    throw invalid;
  }
  if (/[*?:,]|\.\./.test(structure)) return matches;
  if (matches.length === 0) throw new VarsError(404, `field "${field}" matches nothing`);
  return matches[0];
}
