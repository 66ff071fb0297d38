import { setTimeout as sleep } from 'node:timers/promises';
import type { AcmeConfig, Clock } from '@axon/core';
import acme from 'acme-client';
import { Refusal, type OrderRequest, type PlaceOrder } from './authority.js';
import { detailOf, useOwnTransport } from './transport.js';

const FIRST_POLL_MS = 250;
const SLOWEST_POLL_MS = 5000;
/** A token becomes part of a storage key. */
const TOKEN = /^[\w-]{1,200}$/;

const newKey = async () => (await acme.crypto.createPrivateEcdsaKey('P-256')).toString();

/** Ends when `signal` does, which bounds the whole order. */
async function poll<State>(
  fetch: () => Promise<State>,
  isSettled: (state: State) => boolean,
  signal: AbortSignal,
): Promise<State> {
  for (let waitMs = FIRST_POLL_MS; ; waitMs = Math.min(waitMs * 2, SLOWEST_POLL_MS)) {
    await sleep(waitMs, undefined, { signal });
    const state = await fetch();
    if (isSettled(state)) return state;
  }
}

/** Looks for the account first, since a CA may honour an external binding only once. */
async function signIn(client: acme.Client, { email }: AcmeConfig): Promise<void> {
  const contact = email ? { contact: [`mailto:${email}`] } : {};
  try {
    await client.createAccount({ ...contact, onlyReturnExisting: true });
  } catch (error) {
    if (!(error instanceof Refusal) || error.details.type !== 'accountDoesNotExist') throw error;
    await client.createAccount({ ...contact, termsOfServiceAgreed: true });
  }
}

async function authorize(client: acme.Client, order: acme.Order, request: OrderRequest) {
  for (const { status, challenges, identifier } of await client.getAuthorizations(order)) {
    if (status !== 'pending') continue;
    const challenge = challenges.find(({ type }) => type === 'http-01');
    if (!challenge || !TOKEN.test(challenge.token)) {
      const domains = [identifier.value];
      throw new Refusal(`the CA offers no HTTP-01 challenge for ${identifier.value}`, { domains });
    }
    await request.publish(challenge.token, await client.getChallengeKeyAuthorization(challenge));
    if (challenge.status === 'pending') await client.completeChallenge(challenge);
  }
  const settled = await poll(
    () => client.getAuthorizations(order),
    (all) => all.every(({ status }) => status !== 'pending'),
    request.signal,
  );
  const failed = settled.filter(({ status }) => status !== 'valid');
  if (failed.length === 0) return;
  const reasons = failed.map(({ identifier, challenges }) => {
    return `${identifier.value}: ${detailOf(challenges.find(({ error }) => error)?.error)}`;
  });
  const domains = failed.map(({ identifier }) => identifier.value);
  throw new Refusal(`validation failed for ${reasons.join('; ')}`, { domains });
}

async function reach(status: string, client: acme.Client, order: acme.Order, signal: AbortSignal) {
  const isSettled = (state: acme.Order) => state.status === status || state.status === 'invalid';
  const settled = await poll(() => client.getOrder(order), isSettled, signal);
  if (settled.status === status) return settled;
  throw new Refusal(`the CA gave the order up: ${detailOf(settled.error)}`);
}

export function ordersFrom(config: AcmeConfig, clock: Clock): PlaceOrder {
  return async (request) => {
    const { domains, signal } = request;
    const client = new acme.Client({
      directoryUrl: config.directory,
      accountKey: await request.accountKey(newKey),
      externalAccountBinding: config.eab,
    });
    useOwnTransport(client, config, clock, signal);
    await signIn(client, config);

    const identifiers = domains.map((value) => ({ type: 'dns', value }));
    const order = await client.createOrder({ identifiers });
    await authorize(client, order, request);
    await reach('ready', client, order, signal);

    const key = await newKey();
    const [, csr] = await acme.crypto.createCsr({ altNames: [...domains] }, key);
    await client.finalizeOrder(order, csr);
    return { key, cert: await client.getCertificate(await reach('valid', client, order, signal)) };
  };
}
