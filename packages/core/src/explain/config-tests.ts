import type { GatewayConfig } from '../model/index.js';
import { DryRun } from './dry-run.js';
import type { ExplainedRequest, Outcome, Trace } from './explanation.js';
import { Masker } from './masking.js';
import { InvalidRequest } from './request.js';

export interface Expectations {
  /** A key or an id; false for no route. */
  readonly route?: string | false;
  /** A name, or the URL of a target. */
  readonly upstream?: string;
  /** The query counts only if this has one. */
  readonly path?: string;
  readonly status?: number;
  readonly policies?: readonly string[];
}

export interface ConfigTest {
  readonly request: ExplainedRequest;
  readonly expect: Expectations;
}

export interface TestFailure {
  /** The test's place in the list. */
  readonly index: number;
  /** Absent when the request itself is at fault. */
  readonly expectation?: keyof Expectations;
  readonly message: string;
}

type Mismatch = readonly [keyof Expectations, expected: string, actual: string];

const quote = (value: unknown) => JSON.stringify(value);

function instead(outcome: Outcome): string {
  if (outcome.kind === 'response')
    return `none: Axon answers ${outcome.status} (${outcome.reason})`;
  if (outcome.kind === 'static') return 'none: the route serves files';
  return `none: the request is proxied to ${outcome.url}`;
}

function* mismatches(expect: Expectations, trace: Trace, masker: Masker): Generator<Mismatch> {
  const { route, outcome } = trace;
  const proxied = outcome.kind === 'proxy' ? outcome : undefined;
  const none = instead(masker.outcome(outcome));

  const routeNames = route ? [route.key, route.id] : [false];
  if (expect.route !== undefined && !routeNames.some((name) => name === expect.route)) {
    const expected = expect.route === false ? 'none' : quote(expect.route);
    yield ['route', expected, route ? quote(route.id) : none];
  }
  if (expect.upstream !== undefined) {
    const shares = proxied?.shares?.filter(({ weight }) => weight > 0);
    const names = shares?.map(({ upstream }) => upstream) ?? [proxied?.upstream ?? []].flat();
    const targets = proxied?.targets ?? [];
    if (![...names, ...targets].includes(expect.upstream.replace(/\/$/, ''))) {
      const actual = (names.length > 0 ? names : targets).map(quote).join(' or ');
      yield ['upstream', quote(expect.upstream), proxied ? actual : none];
    }
  }
  if (expect.path !== undefined) {
    const whole = outcome.kind === 'response' ? undefined : outcome.path;
    const path = expect.path.includes('?') ? whole : whole?.replace(/\?.*/s, '');
    if (path !== expect.path) {
      yield ['path', quote(masker.url(expect.path)), path ? quote(masker.url(path)) : none];
    }
  }
  const status = outcome.kind === 'response' ? outcome.status : undefined;
  if (expect.status !== undefined && status !== expect.status) {
    const actual = outcome.kind === 'response' ? `${outcome.status} (${outcome.reason})` : none;
    yield ['status', String(expect.status), actual];
  }
  const policies = quote(trace.policies.map(({ name }) => name));
  if (expect.policies && quote(expect.policies) !== policies) {
    yield ['policies', quote(expect.policies), policies];
  }
}

/** Each expectation that does not hold, found without any I/O. */
export async function runConfigTests(
  config: GatewayConfig,
  tests: readonly ConfigTest[],
  secrets?: readonly string[],
): Promise<TestFailure[]> {
  if (tests.length === 0) return [];
  const run = new DryRun(config);
  const masker = new Masker(secrets);
  const failures: TestFailure[] = [];
  for (const [index, { request, expect }] of tests.entries()) {
    try {
      const { trace } = await run.trace(request);
      const label = `${request.method} ${masker.url(request.url)}`;
      for (const [expectation, expected, actual] of mismatches(expect, trace, masker)) {
        const message = `${label}: expected ${expected}, got ${actual}`;
        failures.push({ index, expectation, message });
      }
    } catch (error) {
      if (!(error instanceof InvalidRequest)) throw error;
      failures.push({ index, message: error.message });
    }
  }
  return failures;
}
