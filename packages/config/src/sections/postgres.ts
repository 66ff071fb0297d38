import type { PostgresConfig } from '@axon/core';
import { z } from 'zod';
import type { Table } from '../schema/table.js';
import { matching, Refusal, scalar } from '../schema/values.js';

const url = scalar('a URL such as "postgresql://localhost/app"', (text) => {
  // A URL for a Unix socket may have a user and no host, which the URL standard refuses.
  const standard = text.replace('@/', '@host/');
  if (!/^postgres(ql)?:\/\//.test(text) || !URL.canParse(standard)) return undefined;
  // Otherwise the start of such a password would be taken for the address, and logged.
  const { pathname, hash } = new URL(standard);
  const misread = hash !== '' || pathname.includes('@');
  return misread ? new Refusal('; percent-encode "/" and "#" in a password') : text;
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
