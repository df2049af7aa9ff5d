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

function truthOf(expression: string): number {
  const tokens: string[] = expression.match(/[\w.]+|&&|\|\||[!()]/g) ?? [];
  const take = (token: string): boolean => tokens[0] === token && tokens.shift() === token;
  function or(): number {
    const left = and();
    return take('||') ? Math.max(left, or()) : left;
  }
  function and(): number {
    const left = operand();
    return take('&&') ? Math.min(left, and()) : left;
  }
  function operand(): number {
    if (take('!')) return -operand();
    if (take('(')) {
      const inner = or();
      return take(')') ? inner : MAYBE;
    }
    const tag = tokens.shift() ?? '';
    return ALWAYS_SET.test(tag) ? ALWAYS : NEVER_SET.test(tag) ? NEVER : MAYBE;
  }
  return or();
}
