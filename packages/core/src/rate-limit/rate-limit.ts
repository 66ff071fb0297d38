import { Failure } from '../failure.js';
import type { Call } from '../lifecycle/call.js';
import type { Stage, Verdict } from '../lifecycle/stage.js';
import type { RateLimitConfig, RouteConfig } from '../model/index.js';
import type { Counter, Limit, LimitClaim, LimiterStore, LimitStanding } from '../ports/index.js';
import type { CompileContext } from '../runtime/context.js';
import { digestKey, isLongKey, keyReader, MAX_HEADER_VALUES, type KeyReader } from './keys.js';
import { describePolicy, isTighter, setQuotaFields, wholeSeconds } from './quota-fields.js';

const DECISIONS = {
  name: 'axon_rate_limit_decisions_total',
  help: 'Requests checked against the rate limits of a route.',
  labels: ['path', 'decision'],
};

interface Rule {
  readonly config: RateLimitConfig;
  readonly limit: Limit;
  readonly policy: string;
  readonly keysOf: KeyReader;
}

interface Claim extends LimitClaim {
  readonly rule: Rule;
}

type Decisions = Readonly<Record<'allowed' | 'limited' | 'bad_key', Counter>>;

export function compileRateLimits(
  configs: readonly RateLimitConfig[],
  route: RouteConfig,
  { ports, resources }: CompileContext<{ limiters: LimiterStore }>,
): Stage {
  const rules = new Map<string, Rule>();
  for (const config of configs) {
    const limit = limitOf(config, route);
    resources.acquire('rate-limit', limit.name, () => ports.limiters.hold(limit));
    // Rules that count alike share their buckets, which a request must not be charged to twice.
    if (rules.get(limit.name)?.config.onMissingKey === 'deny') continue;
    const policy = describePolicy(limit);
    rules.set(limit.name, { config, limit, policy, keysOf: keyReader(config) });
  }
  const family = ports.meter.counter(DECISIONS);
  const limiter = new RouteLimiter([...rules.values()], ports.limiters, {
    allowed: family.with(route.key, 'allowed'),
    limited: family.with(route.key, 'limited'),
    bad_key: family.with(route.key, 'bad_key'),
  });
  return (call) => limiter.check(call);
}

/** The name leaves out the reply and the rule's position, so editing those keeps the counts. */
function limitOf(config: RateLimitConfig, route: RouteConfig): Limit {
  const { by, headerName, algorithm, requests, periodMs } = config;
  const capacity = algorithm === 'token_bucket' || algorithm === 'gcra' ? config.burst : requests;
  const name = JSON.stringify([route.id, by, headerName, algorithm, requests, periodMs, capacity]);
  return { name, group: route.id, algorithm, requests, periodMs, capacity };
}

function refusal({ statusCode, message }: RateLimitConfig, detail: string, headers: string[]) {
  return new Failure('rate_limited', detail, { status: statusCode, text: message, headers });
}

async function shorten(claim: Claim): Promise<Claim> {
  return isLongKey(claim.key) ? { ...claim, key: await digestKey(claim.key) } : claim;
}

class RouteLimiter {
  constructor(
    private readonly rules: readonly Rule[],
    private readonly store: LimiterStore,
    private readonly decisions: Decisions,
  ) {}

  check(call: Call): Verdict | Promise<Verdict> {
    const claims = this.claimsOf(call);
    if (claims instanceof Failure) {
      this.decisions.bad_key.add(1);
      return call.fail(claims);
    }
    if (claims.length === 0) return this.conclude(call, claims, []);
    if (!claims.some(({ key }) => isLongKey(key))) return this.take(call, claims);
    return Promise.all(claims.map(shorten)).then((short) =>
      call.closed ? 'answered' : this.take(call, short),
    );
  }

  private claimsOf(call: Call): Claim[] | Failure {
    const claims: Claim[] = [];
    for (const rule of this.rules) {
      const { config, limit } = rule;
      const keys = rule.keysOf(call);
      if (keys.length === 0 && config.onMissingKey === 'deny') {
        const lacking = config.headerName ? `${config.headerName} header` : 'identity';
        return refusal(config, `the request has no ${lacking}`, []);
      }
      if (keys.length > MAX_HEADER_VALUES) {
        const text = `Too many ${config.headerName ?? ''} headers`;
        return new Failure('bad_request', text, { text });
      }
      for (const key of keys) claims.push({ limit, key, rule });
    }
    return claims;
  }

  private take(call: Call, claims: readonly Claim[]): Verdict | Promise<Verdict> {
    const answer = this.store.take(claims);
    if (Array.isArray(answer)) return this.conclude(call, claims, answer);
    return answer.then((standings) =>
      call.closed ? 'answered' : this.conclude(call, claims, standings),
    );
  }

  private conclude(call: Call, claims: readonly Claim[], standings: LimitStanding[]): Verdict {
    let tightest = 0;
    standings.forEach((standing, index) => {
      if (isTighter(standing, standings[tightest] ?? standing)) tightest = index;
    });
    const standing = standings[tightest];
    const rule = claims[tightest]?.rule;
    if (standing && rule) {
      if (standing.retryAfterMs > 0) return this.refuse(call, rule, standing);
      call.onHead((headers) => setQuotaFields(headers, rule.limit, rule.policy, standing));
    }
    this.decisions.allowed.add(1);
    return 'continue';
  }

  private refuse(call: Call, { config, limit, policy }: Rule, standing: LimitStanding): Verdict {
    const headers = ['Retry-After', String(wholeSeconds(standing.retryAfterMs))];
    // A refused client reads both fields as when to come back, so they must agree.
    setQuotaFields(headers, limit, policy, { ...standing, resetMs: standing.retryAfterMs });
    this.decisions.limited.add(1);
    return call.fail(refusal(config, '', headers));
  }
}
