const SYSTEM_CAUSES: Record<string, string> = {
  EACCES: 'permission denied',
  EADDRINUSE: 'the port is taken',
  EADDRNOTAVAIL: 'the address is not available on this machine',
  EAI_AGAIN: 'the host name could not be looked up',
  ECONNREFUSED: 'connection refused. Check the address and that the service is running',
  ECONNRESET: 'the connection was reset',
  EHOSTUNREACH: 'no route to the host',
  EISDIR: 'it is a directory',
  EMFILE: 'out of file descriptors. Each target holds one: raise `ulimit -n` or LimitNOFILE',
  ENETUNREACH: 'no route to the network',
  ENFILE: 'the system is out of file descriptors. Raise fs.file-max',
  ENOENT: 'no such file',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of the path is not a directory',
  ENOTFOUND: 'no such host',
  EROFS: 'the file system is read-only',
};

export function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

/** The cause of an error in plain words, without a stack. */
export function causeOf(error: unknown): string {
  return SYSTEM_CAUSES[codeOf(error)] ?? (error instanceof Error ? error.message : String(error));
}
