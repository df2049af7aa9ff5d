// Parses the values of --exporter.
import type { FlagValue } from '../../exporters/kind.ts';
import { EXPORTER_TYPES, kindOf } from '../../exporters/list.ts';
import { oneOf } from '../../options/kinds.ts';
import type { Environment } from '../../runtime/system.ts';
import { uniqueName } from '../../text/unique-name.ts';
import { parseTarget, UsageError } from '../../commands/targets.ts';

function optionsFor(given: string, text: string, env: Environment): object {
  const type = EXPORTER_TYPES.find((known) => known === given);
  if (!type) throw new UsageError(`--exporter takes TYPE=URL, where TYPE is ${oneOf(EXPORTER_TYPES)}.`);
  const url = text ? text.replace(/^(?!\w+:\/\/)/, 'http://') : undefined;
  const address: FlagValue['address'] = () => ({ host: parseTarget(text).host, port: parseTarget(text).port });
  return kindOf(type).fromFlag({ text, url, address }, env);
}

/** Turns each `TYPE=URL` or `TYPE` into the options of an exporter. */
export function parseExporters(flags: readonly string[], env: Environment): object[] {
  const names = new Set<string>();
  return flags.map((flag) => {
    const [, type = '', url = ''] = /^([^=]*)=?(.*)$/s.exec(flag) ?? [];
    const name = uniqueName(type, (taken) => names.has(taken));
    names.add(name);
    return { type, name, ...optionsFor(type, url, env) };
  });
}
