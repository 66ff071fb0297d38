import { z } from 'zod';
import { token } from '../../schema/http-values.js';
import type { Read } from '../../schema/table.js';
import { flag, verbatim } from '../../schema/values.js';
import type { Data, Draft } from '../draft.js';
import { placeOf } from '../source.js';
import { withPlaceholders } from './placeholders.js';
import type { HeaderEdit } from './state.js';

export const fields = z.record(token, z.array(verbatim)).prefault({});

const operations = z.strictObject({
  add: fields,
  set: fields,
  delete: z.array(token).prefault([]),
  deferred: flag.prefault(false),
});

export const headerKeys = { request: operations.optional(), response: operations.optional() };

export const HEADER_PLACEHOLDERS = {
  'http.request.host': '{host}',
  'http.request.remote.host': '{client_ip}',
  'http.vars.client_ip': '{client_ip}',
  'http.request.uuid': '{request_id}',
  'http.request.orig_uri.path': '{uri_path}',
};

/** What Axon's proxy does unasked, and what it does through `preserve_host`. */
const BUILT_IN =
  /^(host: .*|x-forwarded-proto: \{http\.request\.scheme\}|x-forwarded-for: \{http\.request\.remote(\.host)?\})$/is;

export function editsOf(
  draft: Draft,
  source?: Read<typeof operations>,
  isForUpstream = false,
): HeaderEdit[] {
  if (!source) return [];
  const written = (['add', 'set'] as const).flatMap((verb) =>
    [...source[verb]].flatMap(([name, values]): HeaderEdit[] => {
      const at = placeOf(source, verb, name);
      const value = values.join(', ');
      if (isForUpstream && verb === 'set' && BUILT_IN.test(`${name}: ${value}`)) return [];
      if (/^set-cookie$/i.test(name) && (verb === 'add' || values.length > 1)) {
        draft.refuse(at, 'Axon can only replace every Set-Cookie with one');
      } else if (verb === 'add')
        draft.note(at, 'Axon replaces a header of this name, where Caddy adds to it');
      return [[name, withPlaceholders(draft, at, value, HEADER_PLACEHOLDERS)]];
    }),
  );
  if (source.delete.some((name) => name.includes('*'))) {
    draft.refuse(placeOf(source, 'delete'), 'Axon removes headers only by their whole names');
  }
  return [...written, ...source.delete.map((name): HeaderEdit => [name, undefined])];
}

/** The value of `request_headers` or `response_headers`. The last edit of each name counts. */
export function headerPolicy(edits: readonly HeaderEdit[]): Data | undefined {
  if (edits.length === 0) return undefined;
  const last = [...new Map(edits.map((edit) => [edit[0].toLowerCase(), edit])).values()];
  const add = last.filter(([, value]) => value !== undefined);
  const remove = last.filter(([, value]) => value === undefined).map(([name]) => name);
  return {
    ...(add.length > 0 && { add: Object.fromEntries(add) }),
    ...(remove.length > 0 && { remove }),
  };
}
