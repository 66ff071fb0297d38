import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { formatOf, starterConfig } from '@axon/config';

export async function init(file: string): Promise<number> {
  const path = resolve(file);
  await mkdir(dirname(path), { recursive: true });
  try {
    await writeFile(path, starterConfig(formatOf(file)), { flag: 'wx' });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    console.error(`${path} already exists, and was left as it is.`);
    return 1;
  }
  console.log(`Wrote ${path}\nStart it with: axon serve -c ${file}`);
  return 0;
}
