import type { PostgresConfig } from '@axon/core';
import { z } from 'zod';
import type { Table } from '../schema/table.js';
import { matching, scalar } from '../schema/values.js';

const url = scalar('a URL such as "postgresql://user@localhost/app"', (text) => {
  // A URL for a Unix socket may have a user and no host, which the URL standard refuses.
  const valid = /^postgres(ql)?:\/\//.test(text) && URL.canParse(text.replace('@/', '@host/'));
  return valid ? text : undefined;
});

export const postgresKeys = {
  postgres: z
    .strictObject({
      url: url.describe('The database to listen on.'),
      channel: matching('up to 63 letters, digits, "_", "-" and "."', /^[\w.-]{1,63}$/)
        .prefault('axon_cache')
        .describe('The channel that carries purges.'),
    })
    .optional()
    .describe('Purges the cache by LISTEN/NOTIFY.'),
};

export function buildPostgres({
  postgres,
}: Table<typeof postgresKeys>): PostgresConfig | undefined {
  return postgres?.url === undefined ? undefined : { url: postgres.url, channel: postgres.channel };
}
