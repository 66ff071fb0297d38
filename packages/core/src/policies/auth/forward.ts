import { Failure } from '../../failure.js';
import { fieldRemover } from '../../http/field-remover.js';
import { getField, removeField, type Fields } from '../../http/fields.js';
import { endToEndFields } from '../../http/hop-by-hop.js';
import type { Call } from '../../lifecycle/call.js';
import { isGrpc } from '../../lifecycle/failure-reply.js';
import type { ForwardAuthConfig } from '../../model/auth.js';
import { unavailable, type AuthContext, type Authenticator } from './authenticator.js';
import { openEndpoint, type EndpointReply } from './endpoint.js';

/** What the verifier is told by Axon alone, and what concerns only the real request. */
const removeFromQuestion = fieldRemover([
  ...['x-forwarded-method', 'x-forwarded-proto', 'x-forwarded-host', 'x-forwarded-uri'],
  ...['x-forwarded-for', 'x-original-method', 'x-original-url', 'x-original-uri'],
  ...['content-encoding', 'trailer', 'range', 'if-range', 'if-match', 'if-none-match'],
  ...['if-modified-since', 'if-unmodified-since'],
]);

function describe(call: Call): Fields {
  const { method, scheme, authority, clientAddress } = call;
  const uri = call.path + call.query;
  const fields = [...call.headers];
  removeFromQuestion(fields);
  fields.push('X-Forwarded-Method', method, 'X-Forwarded-Proto', scheme);
  fields.push('X-Forwarded-Host', authority, 'X-Forwarded-Uri', uri);
  // Verifiers read the leftmost address, which in the full list is the client's own claim.
  fields.push('X-Forwarded-For', clientAddress);
  fields.push('X-Original-Method', method, 'X-Original-URL', `${scheme}://${authority}${uri}`);
  return fields;
}

function pick(fields: Fields, lowerNames: readonly string[]): Fields {
  return fields.filter((_, index) => lowerNames.includes(fields[index & ~1]?.toLowerCase() ?? ''));
}

/** The verifier's redirect, challenge or page goes to the client as it is. */
function relayRefusal(call: Call, { status, headers, body }: EndpointReply): Failure | 'answered' {
  const code = status < 400 || status === 401 ? 'unauthenticated' : 'forbidden';
  const failure = new Failure(code, `the verifier answered ${status}`);
  if (isGrpc(call.exchange)) return failure;
  const fields = endToEndFields(headers);
  removeField(fields, 'content-length');
  call.failure ??= failure;
  call.respond(status, fields, body);
  return 'answered';
}

export function compileForwardAuth(
  { endpoint, copyHeaders }: ForwardAuthConfig,
  context: AuthContext,
): Authenticator {
  const ask = openEndpoint(endpoint, context);
  const [idHeader = ''] = copyHeaders;
  return async (call) => {
    const question = ask(describe(call));
    call.onClose(question.cancel);
    const reply = await question.reply;
    if (reply instanceof Failure) return reply;
    const { status, headers } = reply;
    if (status >= 500) return unavailable(`${endpoint.origin.authority}: status ${status}`);
    if (status >= 300) return relayRefusal(call, reply);
    const cookies = pick(headers, ['set-cookie']);
    if (cookies.length > 0) call.onHead((fields) => fields.push(...cookies));
    return { id: getField(headers, idHeader), headers: pick(headers, copyHeaders) };
  };
}
