import type { Call } from '../lifecycle/call.js';
import type { Action } from '../lifecycle/stage.js';
import type { GatewayConfig } from '../model/index.js';
import type { ChallengeAnswers } from '../ports/index.js';

const PREFIX = '/.well-known/acme-challenge/';
const TOKEN = /^[\w-]{1,200}$/;

/** Only for the ACME domains: a backend may be getting certificates of its own for other hosts. */
export function compileAcmeChallenge(
  config: GatewayConfig,
  challenges: ChallengeAnswers,
): (call: Call) => Action | undefined {
  const domains = new Set(config.listeners.flatMap(({ tls }) => tls?.acme?.domains ?? []));
  if (domains.size === 0) return () => undefined;

  const answer: Action = async (call) => {
    const token = call.path.slice(PREFIX.length);
    const text = TOKEN.test(token) ? await challenges.answerChallenge(token) : undefined;
    const headers = ['Content-Type', 'text/plain', 'Cache-Control', 'no-store'];
    call.respond(text === undefined ? 404 : 200, headers, Buffer.from(text ?? 'Not Found'));
  };
  return (call) => (call.path.startsWith(PREFIX) && domains.has(call.host) ? answer : undefined);
}
