// The interface that each exporter's index.ts implements. `open` loads the exporter's code only when a config uses it.
import * as z from 'zod';
import type { Log } from '../runtime/log.ts';
import type { Scrape } from '../model/index.ts';
import type { Environment, System } from '../runtime/system.ts';
import type { PullExporter, PushExporter } from './exporter.ts';

/** The text after the `=` in `--exporter TYPE=…`. */
export interface FlagValue {
  readonly text: string;
  /** The text as an HTTP URL. Undefined if the text is empty. */
  readonly url: string | undefined;
  address(): { host: string; port: number };
}

export interface ConfigContext {
  readonly env: Environment;
  readonly topLevel: Readonly<Record<string, unknown>>;
  /** True if no other exporter has the same type. */
  readonly isOnlyOne: boolean;
  readonly warn: (message: string) => void;
}

export interface ExporterContext {
  readonly system: System;
  readonly log: Log;
  /** Returns the scrapes that a pull exporter serves. */
  readonly latest: () => Scrape[];
  /** True if the agent is starting and has no other exporter. */
  readonly isAlone: boolean;
  /** Holds any state of the exporter that must survive a change of its options. */
  readonly kept: Record<string, unknown>;
}

export interface ExporterKind<Options> {
  fromFlag(value: FlagValue, env: Environment): object;
  /** Fills in the options that the config leaves unset. */
  complete?(options: Options, context: ConfigContext): Options;
  open(options: Options, context: ExporterContext): Promise<PushExporter | PullExporter>;
}

export function exporterKind<Schema extends z.ZodType>(
  options: Schema,
  kind: ExporterKind<z.output<Schema>>,
): ExporterKind<z.output<Schema>> & { readonly options: Schema } {
  return { ...kind, options };
}
