import { explainRequest, InvalidRequest, messageOf, parsePurge } from '@axon/core';
import type { PurgeRequest } from '@axon/core';
import { json, Refused, type Body, type Reply } from './http.js';
import type { Live } from './ports.js';
import { withoutAddedValues } from './redact.js';
import { inFlightAt, targetUrls } from './status/targets.js';

function allowOnly(body: Body, keys: readonly string[]): void {
  if (Object.keys(body).every((key) => keys.includes(key))) return;
  throw new Refused(400, `the body may have only these keys: ${keys.join(', ')}`);
}

function optionalText(body: Body, key: string): string | undefined {
  const value = body[key];
  if (value === undefined || typeof value === 'string') return value;
  throw new Refused(400, `"${key}" must be a string`);
}

function text(body: Body, key: string): string {
  const value = optionalText(body, key);
  if (value === undefined) throw new Refused(400, `"${key}" is required`);
  return value;
}

export async function reload({ ports, stopping }: Live): Promise<Reply> {
  if (!ports.reloads) throw new Refused(409, 'this gateway is embedded: its program reloads it');
  const reloads = ports.reloads();
  if (stopping || !reloads) {
    throw new Refused(503, `the gateway is ${stopping ? 'stopping' : 'starting'}`);
  }
  const cause = await reloads.reload('admin');
  if (cause !== undefined) throw new Refused(422, cause);
  return json({ status: 'reloaded', changes: reloads.history[0]?.changes });
}

export async function purge({ ports }: Live, body: Body): Promise<Reply> {
  try {
    parsePurge(body);
  } catch (error) {
    throw new Refused(400, messageOf(error));
  }
  const result = await ports.purge(body as PurgeRequest);
  ports.logger.info('cache purged', { by: Object.keys(body)[0], ...result });
  return json(result, result.complete ? 200 : 502);
}

export async function drainOrRestore(live: Live, body: Body, drained: boolean): Promise<Reply> {
  const { ports, config } = live;
  allowOnly(body, ['url']);
  const url = text(body, 'url').replace(/\/$/, '');
  if (!targetUrls(config).has(url)) {
    throw new Refused(404, 'no target has this URL; /status lists them');
  }
  ports.drains.set(url, drained);
  ports.logger.info(drained ? 'target drained' : 'target restored', { backend: url });
  // Workers hear things in order, so once they have answered this they all know of the drain.
  return json({ url, drained, inFlight: inFlightAt(await ports.readTraffic(), url) });
}

function headersOf({ headers = {} }: Body): [string, string][] {
  if (typeof headers !== 'object' || headers === null || Array.isArray(headers)) {
    throw new Refused(400, '"headers" must be an object of names and values');
  }
  return Object.keys(headers).map((name) => [name, text(headers as Body, name)]);
}

export async function explain({ config, secrets }: Live, body: Body): Promise<Reply> {
  allowOnly(body, ['url', 'method', 'headers', 'client', 'listener']);
  const request = {
    url: text(body, 'url'),
    method: optionalText(body, 'method') ?? 'GET',
    headers: headersOf(body),
    client: optionalText(body, 'client'),
    listener: optionalText(body, 'listener'),
  };
  try {
    return json(await explainRequest(withoutAddedValues(config), request, secrets));
  } catch (error) {
    throw error instanceof InvalidRequest ? new Refused(400, error.message) : error;
  }
}
