const MISSING = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'ENXIO']);
const DENIED = new Set(['EACCES', 'EPERM']);

/** What an error says about the path. One that is the system's own trouble is thrown again. */
export function refusalOf(error: unknown): 'missing' | 'denied' {
  const { code = '' } = error as NodeJS.ErrnoException;
  if (MISSING.has(code)) return 'missing';
  if (DENIED.has(code)) return 'denied';
  throw error;
}
