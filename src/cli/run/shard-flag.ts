import type { Shard } from '../../targets/shard.ts';
import { UsageError } from '../../commands/targets.ts';

const MAX_SHARDS = 1000;

/** Parses `I/N` or `auto/N`. With `auto`, I is the ordinal at the end of a StatefulSet pod's host name. */
export function parseShard(given: string, hostname: string): Shard {
  const [, first, second] = /^(\d+|auto)\/(\d+)$/.exec(given) ?? [];
  const count = Number(second);
  if (!(count >= 1 && count <= MAX_SHARDS)) {
    throw new UsageError(`--shard "${given}" is not a shard. Give I/N or auto/N, with N from 1 to ${MAX_SHARDS}.`);
  }
  const index = Number(first === 'auto' ? /^[^.]*-(\d+)(\.|$)/.exec(hostname)?.[1] : first);
  if (Number.isNaN(index)) {
    throw new UsageError(`--shard ${given}: the host name "${hostname}" does not end in an ordinal. Give I/${count}.`);
  }
  if (index >= count) {
    throw new UsageError(
      `--shard ${given}: there is no shard ${index}. They count from 0 to ${count - 1}: raise N or lower I.`,
    );
  }
  return { index, count };
}
