// Decides whether a Go file is part of a build for Linux, from its name and its build constraints.

/** `maybe` means that the answer depends on the processor, or on a tag that is chosen at build time. */
export type Inclusion = 'never' | 'maybe' | 'always';

const SYSTEMS =
  'aix|android|darwin|dragonfly|freebsd|hurd|illumos|ios|js|nacl|netbsd|openbsd|plan9|solaris|wasip1|windows|zos';
const PROCESSORS = '386|arm|loong64|mips(?:64)?(?:le)?|ppc64(?:le)?|riscv64|s390x|sparc64|wasm';
const NEVER_SET = new RegExp(`^(ignore|${SYSTEMS}|${PROCESSORS})$`);
const ALWAYS_SET = /^(linux|unix|gc|go1\.\d+)$/;
const SUFFIX = new RegExp(`(?:_(linux|${SYSTEMS}))?(?:_(amd64|arm64|${PROCESSORS}))?\\.go$`);

/** With these numbers, "and" is the minimum, "or" is the maximum, and "not" is the negation. */
const [NEVER, MAYBE, ALWAYS] = [-1, 0, 1];

export function inclusionOf(name: string, text: string): Inclusion {
  const header = /^(?:\s|\/\/.*|\/\*[^]*?\*\/)*/.exec(text)?.[0] ?? '';
  const modern = /^\/\/go:build\s(.*)/m.exec(header)?.[1];
  const legacy = Array.from(header.matchAll(/^\/\/\s*\+build\s(.*)/gm), ([, line = '']) =>
    line.trim().replace(/\s+/g, '||').replaceAll(',', '&&'),
  );
  const suffixes = SUFFIX.exec(name)?.slice(1).filter(Boolean) ?? [];
  const truth = Math.min(ALWAYS, ...[...suffixes, ...(modern ? [modern] : legacy)].map(truthOf));
  return truth === ALWAYS ? 'always' : truth === NEVER ? 'never' : 'maybe';
}

/** A group in parentheses is replaced by `=` and its value. */
function truthOf(expression: string): number {
  const innermost = /\(([^()]*)\)/;
  if (innermost.test(expression))
    return truthOf(expression.replace(innermost, (_, inner: string) => `=${truthOf(inner)}`));
  if (expression.includes('||')) return Math.max(...expression.split('||').map(truthOf));
  if (expression.includes('&&')) return Math.min(...expression.split('&&').map(truthOf));
  const tag = expression.trim();
  if (tag.startsWith('!')) return -truthOf(tag.slice(1));
  if (/^=-?\d$/.test(tag)) return Number(tag.slice(1));
  return ALWAYS_SET.test(tag) ? ALWAYS : NEVER_SET.test(tag) ? NEVER : MAYBE;
}
