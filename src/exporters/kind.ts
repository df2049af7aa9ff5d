// What each exporter's folder declares in its index.ts. The code behind `open` loads only when a config uses it.
import * as z from 'zod';
import type { Log } from '../log.ts';
import type { Scrape } from '../model.ts';
import type { Environment, System } from '../system.ts';
import type { PullExporter, PushExporter } from './exporter.ts';
import type { FamilyNames } from './prometheus-names.ts';

/** What follows the `=` of `--exporter TYPE=…`. */
export interface FlagValue {
  readonly text: string;
  /** The text as an HTTP URL, unless it is empty. */
  readonly url: string | undefined;
  address(): { host: string; port: number };
}

export interface Surroundings {
  readonly env: Environment;
  readonly topLevel: Readonly<Record<string, unknown>>;
  /** No other exporter has its type. */
  readonly isOnlyOne: boolean;
  readonly warn: (message: string) => void;
}

export interface Host {
  readonly system: System;
  readonly log: Log;
  /** What an exporter that is pulled serves. */
  readonly latest: () => Scrape[];
  /** The agent is starting, and has no other exporter. */
  readonly isAlone: boolean;
  /** The Prometheus names that are in use, which all exporters share. */
  readonly names: FamilyNames;
  /** For what an exporter wants to outlast a change of its options. */
  readonly kept: Record<string, unknown>;
}

export interface ExporterKind<Options> {
  fromFlag(value: FlagValue, env: Environment): object;
  /** Fills in what the file leaves open. */
  complete?(options: Options, surroundings: Surroundings): Options;
  open(options: Options, host: Host): Promise<PushExporter | PullExporter>;
}

export function exporterKind<Schema extends z.ZodType>(
  options: Schema,
  kind: ExporterKind<z.output<Schema>>,
): ExporterKind<z.output<Schema>> & { readonly options: Schema } {
  return { ...kind, options };
}
