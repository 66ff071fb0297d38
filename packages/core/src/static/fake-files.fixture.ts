import { posix } from 'node:path';

export const MODIFIED = 'Wed, 01 Jan 2025 00:00:00 GMT';

/** A file store whose root is `/site`. A file is its text, or `denied`, or an error to throw. */
export class FakeFiles {
  finds = 0;
  reads = 0;
  openCount = 0;
  modifiedMs = Date.parse(MODIFIED) + 500;
  beforeOpen = () => {};

  constructor(readonly tree) {}

  async find(root, path) {
    this.finds += 1;
    const realPath = posix.relative('/site', posix.resolve(root, path));
    if (realPath.startsWith('..')) return 'missing';
    const text = this.tree[realPath];
    if (text instanceof Error) throw text;
    if (text === 'denied') return text;
    if (text === undefined) {
      const inside = Object.keys(this.tree).some((name) => name.startsWith(`${realPath}/`));
      return inside || realPath === '' ? 'directory' : 'missing';
    }
    const open = async () => {
      this.beforeOpen();
      if (this.tree[realPath] !== text) return 'changed';
      this.openCount += 1;
      return {
        read: async (position, length) => {
          this.reads += 1;
          return Buffer.from(this.tree[realPath].slice(position, position + length));
        },
        close: () => (this.openCount -= 1),
      };
    };
    return { realPath, size: text.length, modifiedMs: this.modifiedMs, open };
  }
}

/** Lets every promise that needs no timer settle. */
export const settle = () => new Promise((resolve) => setImmediate(resolve));
