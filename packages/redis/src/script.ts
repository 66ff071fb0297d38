import { createHash } from 'node:crypto';
import { messageOf } from '@axon/core';
import type { RedisClient } from './session.js';

type Argument = string | number | Buffer;
export type Script = (client: RedisClient, keys: string[], args: Argument[]) => Promise<unknown>;

/** A Lua script that is sent by its digest, and in full to a server that lacks it. */
export function script(lua: string): Script {
  const digest = createHash('sha1').update(lua).digest('hex');
  return (client, keys, args) =>
    client.evalsha(digest, keys.length, ...keys, ...args).catch((error: unknown) => {
      if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
      return client.eval(lua, keys.length, ...keys, ...args);
    });
}
