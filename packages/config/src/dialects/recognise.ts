import type { Context } from '../context.js';
import { isTable } from '../schema/table.js';
import { Draft, type Data } from './draft.js';

export type Surroundings = Pick<Context, 'env' | 'cwd'>;

interface Dialect {
  /** By a shape that no valid Axon config has. */
  recognises(data: Data): boolean;
  load(): Promise<{ translate(data: Data, surroundings: Surroundings): Draft }>;
}

const DIALECTS: readonly Dialect[] = [
  { recognises: ({ apps }) => isTable(apps), load: () => import('./caddy/translate.js') },
  { recognises: ({ servers }) => Array.isArray(servers), load: () => import('./sret.js') },
  {
    recognises: ({ routes }) =>
      Array.isArray(routes) &&
      routes.some((route) => isTable(route) && ('path_prefix' in route || 'upstream' in route)),
    load: () => import('./warpdrive.js'),
  },
];

/** Translates another proxy's config, and takes Axon's own as it is. */
export async function draftOf(data: Data, surroundings: Surroundings): Promise<Draft> {
  const dialect = DIALECTS.find((candidate) => candidate.recognises(data));
  return dialect ? (await dialect.load()).translate(data, surroundings) : new Draft(data);
}
