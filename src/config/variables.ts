// ${VAR}. Values are put in after parsing, so that nothing in them is ever read as YAML.
import type { Environment } from '../system.ts';

/** Swaps the braces for characters that mean nothing to YAML, so that `{a: ${VAR}}` parses and columns stay true. */
export function markVariables(text: string): string {
  return text.replace(/\$\{( *[A-Za-z_][\w-]* *)\}/g, '$\ue000$1\ue001');
}

export function unsetMessage(name: string): string {
  return `needs the environment variable ${name}, which is not set. Set it.`;
}

export function expandVariables(marked: string, env: Environment): { text: string; unset: string[] } {
  const unset: string[] = [];
  const text = marked.replace(/\$\ue000 *([\w-]+) *\ue001/g, (_, name: string) => {
    if (typeof env[name] !== 'string') unset.push(name);
    return env[name] ?? name;
  });
  return { text, unset };
}
