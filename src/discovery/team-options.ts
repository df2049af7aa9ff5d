// Reads the options that a team may set in an annotation or a label. That text is not trusted, so it is plain YAML in which
// nothing is expanded, and its limits are checked before anything is compiled.
import { isShipped, ruleOptions } from '../../monitors/expvar/index.ts';
import { memoText } from '../collections/memo.ts';
import { list, word } from '../options/kinds.ts';
import type { Problem } from '../options/problems.ts';
import { validateTree } from '../options/validate.ts';
import { itemsOf, type YamlNode, parseYaml } from '../options/yaml.ts';
import type { FleetOptions } from '../targets/options.ts';
import { withoutPasswords } from '../text/passwords.ts';
import type { Value } from './endpoint.ts';
import { textOf } from './operators.ts';
import type { MonitorConfig } from './options.ts';

const MAX_BYTES = 2 ** 16;
const MAX_RULES = 200;
const MAX_TEXT_LENGTH = 1024;
const MAX_NAME_LENGTH = 256;
// Go's regular expressions allow no more, even in repeats that are nested.
const MAX_REPEATS = 1000;
const UNICODE_CLASS_SIZE = 1000;

/** A pattern such as `(ab){500}` is compiled as if it were written out, so it counts with that size. */
function expandedSize(text: string): number {
  if (text.length > MAX_TEXT_LENGTH) throw new Error(`has a text of over ${MAX_TEXT_LENGTH} characters. Shorten it`);
  // Compiling such a pattern visits every character of its ranges, which can take seconds.
  if (/\(\?[msU]*i/.test(text) && /[^\p{ASCII}]|x\{|\\[pP]/u.test(text))
    throw new Error('has a pattern that ignores case and goes beyond ASCII. Remove its (?i)');
  const unicodeClasses = text.match(/\\[pP]/g)?.length ?? 0;
  const counts = Array.from(text.matchAll(/\{(?:\d+,)?(\d+),?\}/g), ([, count]) => Math.max(1, Number(count)));
  return (
    UNICODE_CLASS_SIZE * unicodeClasses +
    text.length *
      Math.min(
        MAX_REPEATS,
        counts.reduce((a, b) => a * b, 1),
      )
  );
}

/** Throws as soon as the limit is passed, so that aliases cannot make it slow. */
function checkSize(root: YamlNode): void {
  let size = 0;
  for (let pending = [root], node; (node = pending.pop());) {
    size += 1 + (node.kind === 'scalar' ? expandedSize(node.text ?? '') : 0);
    pending.push(...itemsOf(node));
    for (const [key, entry] of node.kind === 'map' ? node.entries : []) {
      size += expandedSize(key);
      pending.push(entry.node);
    }
    if (size > MAX_BYTES) throw new Error('is over 64 KB once its aliases and repeats are expanded. Use fewer of them');
  }
}

function parse(name: string, text: string, problems: Problem[]): YamlNode {
  if (Buffer.byteLength(text) > MAX_BYTES) throw new Error('is over the limit of 64 KB. Use a preset file');
  const root = parseYaml(name, text, problems);
  checkSize(root);
  return root;
}

/** The pods of one service have the same text. */
const rulesIn = memoText(
  (text) => {
    const problems: Problem[] = [];
    const root = parse('metrics', text, problems);
    if (itemsOf(root).length > MAX_RULES) throw new Error(`has over ${MAX_RULES} rules. Use a preset file`);
    return validateTree(list(ruleOptions), root, problems, 'the text');
  },
  100,
  MAX_BYTES,
);

function presetsIn(value: Value, { filePresets }: FleetOptions): string[] {
  const problems: Problem[] = [];
  const root = parse('presets', typeof value === 'object' ? JSON.stringify(value) : textOf(value), problems);
  const asList: YamlNode = root.kind === 'scalar' ? { kind: 'list', items: [root], place: root.place } : root;
  const names = validateTree(list(word), asList, problems, 'the text');
  const unknown = names.find((name) => !isShipped(name) && !filePresets?.has(name));
  if (unknown === undefined) return [...new Set(names)];
  throw new Error(`"${unknown.slice(0, 80)}" is not a preset. Name a shipped preset, or one from presetFiles`);
}

function serviceNameIn(value: Value): string {
  const name = withoutPasswords(textOf(value).trim().toWellFormed());
  if (name !== '' && name.length <= MAX_NAME_LENGTH) return name;
  throw new Error(`must have 1 to ${MAX_NAME_LENGTH} characters. Change it`);
}

type TeamOptions = Partial<MonitorConfig> & { readonly isUntrusted?: true };

/** Each function throws if the value is invalid. */
export const TEAM_OPTIONS: Record<string, (value: Value, fleet: FleetOptions) => TeamOptions> = {
  metrics: (value) => ({ metrics: rulesIn(textOf(value)), isUntrusted: true }),
  presets: (value, fleet) => ({ presets: presetsIn(value, fleet) }),
  serviceName: (value) => ({ serviceName: serviceNameIn(value) }),
};
