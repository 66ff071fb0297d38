export interface FileStore {
  /**
   * Looks without opening. `path` is absolute or relative to `root`. Whatever lies outside the root
   * once links are followed is `missing`, as is anything but a directory or a regular file.
   * Rejects only when the system fails.
   */
  find(root: string, path: string): Promise<FoundFile | 'directory' | 'missing' | 'denied'>;
}

export interface FoundFile {
  /** Below the root with links followed, separated by `/`. */
  readonly realPath: string;
  readonly size: number;
  readonly modifiedMs: number;
  /** `changed`: it was replaced, removed or cut short after it was found. */
  open(): Promise<OpenFile | 'changed' | 'denied'>;
}

export interface OpenFile {
  /** A new buffer, shorter than `length` only where the file ends. */
  read(position: number, length: number): Promise<Buffer>;
  /** May be called twice, and during a read. Never throws. */
  close(): void;
}
