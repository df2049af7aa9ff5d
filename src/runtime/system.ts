export type Environment = Readonly<Record<string, string | undefined>>;

/** What the agent needs from the process that it runs in. */
export interface System {
  readonly env: Environment;
  /** Resolves once the text is written. */
  readonly stdout: (text: string) => Promise<void>;
  readonly stderr: (text: string) => void;
  readonly cpu: () => { userSeconds: number; systemSeconds: number };
  readonly memory: () => { residentBytes: number; heapUsedBytes: number; heapTotalBytes: number };
}
