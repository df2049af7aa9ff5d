// Keeps the secrets of a URL out of the config that is written for it.

import { uniqueName } from '../../text/unique-name.ts';
import { type Address, isHarmlessParameter } from '../../commands/address.ts';

/** Replaces the secrets in a monitor's options with variables, and also returns the names of those variables. */
export function withoutSecrets({ password, path, ...address }: Address): { options: object; variables: string[] } {
  const variables = password ? ['EXPVAR_PASSWORD'] : [];
  function variableFor(parameter: string): string {
    if (isHarmlessParameter(parameter)) return parameter;
    const name = /^[\w.-]{1,40}=(?!=*$)/.exec(parameter)?.[0] ?? '';
    const variable = uniqueName(`EXPVAR_${name.slice(0, -1).toUpperCase().replace(/\W/g, '_') || 'QUERY'}`, (taken) =>
      variables.includes(taken),
    );
    variables.push(variable);
    return `${name}\${${variable}}`;
  }
  const options = {
    ...address,
    path: path?.replace(/(?<=\?).*/s, (query) => query.replace(/[^&]+/g, variableFor)),
    password: password ? { '#from': 'env:EXPVAR_PASSWORD', optional: true } : undefined,
  };
  return { options, variables };
}
