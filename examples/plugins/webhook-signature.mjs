// Admits a request whose X-Hub-Signature-256 is "sha256=" and the HMAC of its body, in hex.
import { createHmac, timingSafeEqual } from 'node:crypto';

const MAX_BODY_BYTES = 1024 * 1024;

/** @type {import('axon-gateway/plugin').Plugin<{ secret?: string, sender?: string }, string>} */
export default {
  init({ options }) {
    if (!options.secret) throw new Error('options.secret is required');
    return options.secret;
  },

  async authenticate(request, { options, state: secret }) {
    const signature = request.headers.get('x-hub-signature-256') ?? '';
    const claimed = /^sha256=([\da-f]{64})$/i.exec(signature)?.[1];
    if (claimed === undefined) return undefined;

    const body = await request.readBody(MAX_BODY_BYTES);
    const expected = createHmac('sha256', secret).update(body).digest();
    if (!timingSafeEqual(expected, Buffer.from(claimed, 'hex'))) return undefined;
    return { identity: options.sender ?? 'webhook' };
  },
};
