// Splits targets among agents that never talk to each other.
import { createHash } from 'node:crypto';

export interface Shard {
  /** From 0. */
  readonly index: number;
  readonly count: number;
}

/**
 * Rendezvous hashing: each shard draws a number for the instance, and the highest wins. A new shard takes only what
 * it wins. Agents of different releases share a fleet during an upgrade, so the draw must never change.
 */
export function ownerOf(instance: string, count: number): number {
  const draw = (shard: number): number => createHash('sha256').update(`${shard} ${instance}`).digest().readUIntBE(0, 6);
  const draws = Array.from({ length: count }, (_, shard) => draw(shard));
  return draws.indexOf(Math.max(...draws));
}
