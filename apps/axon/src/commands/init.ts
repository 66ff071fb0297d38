import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { configSchemaText, formatOf, SCHEMA_FILE, starterConfig } from '@axon/config';

/** Gives false if the file exists. */
async function create(path: string, text: string): Promise<boolean> {
  try {
    await writeFile(path, text, { flag: 'wx' });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    return false;
  }
}

export async function init(file: string): Promise<number> {
  const path = resolve(file);
  await mkdir(dirname(path), { recursive: true });
  if (!(await create(path, starterConfig(formatOf(file))))) {
    console.error(`${path} already exists, and was left as it is.`);
    return 1;
  }
  console.log(`Wrote ${path}`);
  // A copy, since a path into the installed package would hold on this machine only.
  const schema = join(dirname(path), SCHEMA_FILE);
  if (await create(schema, configSchemaText())) console.log(`Wrote ${schema}, for editors`);
  console.log(`Start it with: axon serve -c ${file}`);
  return 0;
}
