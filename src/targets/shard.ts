// Splits targets among agents that never talk to each other.
import { createHash } from 'node:crypto';

export interface Shard {
  /** Counts from 0. */
  readonly index: number;
  readonly count: number;
}

/**
 * Uses rendezvous hashing: each shard gets a score for the instance, and the highest score wins. Adding a shard moves
 * only the instances that the new shard wins. Different releases run side by side during an upgrade, so the scoring
 * must never change.
 */
export function ownerOf(instance: string, count: number): number {
  const scoreOf = (shard: number): number =>
    createHash('sha256').update(`${shard} ${instance}`).digest().readUIntBE(0, 6);
  const scores = Array.from({ length: count }, (_, shard) => scoreOf(shard));
  return scores.indexOf(Math.max(...scores));
}
