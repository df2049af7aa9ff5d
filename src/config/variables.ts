// ${VAR}, ${env:VAR} and ${env:VAR:-default}. Values are put in after parsing, so that nothing in them is read as YAML.
import type { Environment } from '../runtime/system.ts';

const MARKED = /\$\ue000(?:env:)? *([\w-]+?) *(?::-([^\ue001]*))?\ue001/g;

/** Replaces a variable's braces with characters that mean nothing to YAML, so that `{a: ${VAR}}` parses and no column moves. */
export function markVariables(text: string): string {
  return text.replace(/\$\{((?:env:)? *[A-Za-z_][\w-]* *(?::-[^{}\n]*)?)\}/g, '$\ue000$1\ue001');
}

export const unmarkVariables = (text: string): string => text.replace(/\$\ue000([^\ue001]*)\ue001/g, '$${$1}');

/** `echo` shows these in a shell, so they seem to be set, but the programs that the shell starts do not get them. */
const SHELL_ONLY = /^(HOSTNAME|HOST|HOSTTYPE|MACHTYPE|OSTYPE|UID|EUID|GID|EGID|PPID|RANDOM)$/;

export function unsetMessage(name: string): string {
  const advice = SHELL_ONLY.test(name)
    ? `A shell may set it without passing it on to programs. Run "export ${name}" first, or set it in the service's environment.`
    : 'Set it.';
  return `needs the environment variable ${name}, which is not set. ${advice}`;
}

export function expandVariables(marked: string, env: Environment): { text: string; unset: string[] } {
  const unset: string[] = [];
  const text = marked.replace(MARKED, (_, name: string, fallback: string | undefined) => {
    const value = typeof env[name] === 'string' ? env[name] : fallback;
    if (value === undefined) unset.push(name);
    return value ?? name;
  });
  return { text, unset };
}
