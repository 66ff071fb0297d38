import type { KeyPath } from '../../schema/table.js';
import type { Draft } from '../draft.js';
import { MAX_ROUTES, type OrderedRoute } from '../first-match.js';
import { placeOf } from '../source.js';
import { fileTable, hiddenPaths, NOT_FOUND } from './file-server.js';
import { headerPolicy } from './headers.js';
import { narrow } from './matchers.js';
import {
  afterHeaders,
  afterRewrite,
  afterTryFiles,
  afterVars,
  prefixStripped,
} from './middleware.js';
import { EVERYTHING, intersect, isWhole, type Region } from './region.js';
import { fixedAnswer, proxyAnswer, type Answer } from './responders.js';
import { keysOf, type Keyed } from './route-keys.js';
import type { Step } from './routes.js';
import { UNTOUCHED, type State } from './state.js';
import { addUpstream, type ReverseProxy } from './upstream.js';

/** Some requests, how far they have come, and what has been done to them. */
interface Walk {
  readonly step: Step;
  readonly region: Region;
  readonly state: State;
}

const MAX_STEPS = 500_000;

/**
 * Caddy runs a request through every route that matches, and Axon picks one. So each way through
 * Caddy's routes becomes a route. Those that meet a matcher come before those that may not, and
 * since the first match wins, the later ones need not say what they exclude.
 */
export class Flattener {
  private readonly upstreams = new Map<ReverseProxy, string>();
  private routes: OrderedRoute[] = [];
  private steps = 0;

  constructor(
    private readonly draft: Draft,
    private readonly cwd: string,
  ) {}

  flatten(first: Step, origin: KeyPath): OrderedRoute[] {
    this.routes = [];
    const pending: Walk[] = [{ step: first, region: EVERYTHING, state: UNTOUCHED }];
    for (let walk = pending.pop(); walk; walk = pending.pop()) {
      if (++this.steps > MAX_STEPS || this.routes.length > MAX_ROUTES) {
        this.draft.refuse(origin, 'these routes combine in too many ways to translate');
        return [];
      }
      pending.push(...this.advance(walk).toReversed());
    }
    return this.routes;
  }

  private advance(walk: Walk): Walk[] {
    const { draft } = this;
    const { step, region, state } = walk;
    if (step.kind === 'end') {
      // Caddy answers an empty 200 where no handler does.
      this.emit(walk, step.origin, () => ({ table: { type: 'respond' } }));
      return [];
    }
    const onward = (changed = state): Walk => ({ step: step.next, region, state: changed });
    switch (step.kind) {
      case 'route':
        return this.branch(step, walk);
      case 'headers':
        return [onward(afterHeaders(draft, step.source, state))];
      case 'vars':
        return [onward(afterVars(draft, step.source, state))];
      case 'encode':
        return [onward({ ...state, compression: { min_size: step.source.minimum_length } })];
      case 'rewrite': {
        const prefix = prefixStripped(step.source, state) ?? '/';
        const part = intersect(region, { ...EVERYTHING, prefix });
        const rest = onward(afterRewrite(draft, step.source, state, region.prefix));
        return part && !isWhole(part, region) ? [{ ...walk, region: part }, rest] : [rest];
      }
      case 'static_response':
        this.emit(walk, placeOf(step.source), () => fixedAnswer(draft, step.source, state));
        return [];
      case 'reverse_proxy': {
        const name = this.upstreamFor(step.source);
        this.emit(walk, placeOf(step.source), ({ key }) =>
          proxyAnswer(draft, step.source, state, key, name),
        );
        return [];
      }
      case 'file_server': {
        const origin = placeOf(step.source);
        for (const pattern of hiddenPaths(draft, step.source, state, this.cwd)) {
          const hidden = intersect(region, { ...EVERYTHING, patterns: [pattern] });
          if (hidden) this.emit({ ...walk, region: hidden }, origin, () => ({ table: NOT_FOUND }));
        }
        this.emit(walk, origin, (keyed) => ({
          table: fileTable(draft, step.source, state, keyed),
        }));
        return step.source.pass_thru ? [onward()] : [];
      }
    }
  }

  private branch(step: Step & { kind: 'route' }, { region, state }: Walk): Walk[] {
    const { draft } = this;
    const { group, sets, matched } = step;
    const unmatched = { step: step.next, region, state };
    if (group && state.groups.includes(group)) return [unmatched];
    const entered = group ? { ...state, groups: [...state.groups, group] } : state;
    if (sets.length === 0) return [{ step: matched, region, state: entered }];
    const walks = sets.flatMap((set) =>
      narrow(draft, region, set, state).map((part) => ({
        step: matched,
        region: part,
        state: afterTryFiles(draft, set, step.written, entered),
      })),
    );
    const whole = walks.find((walk) => isWhole(walk.region, region));
    return whole ? [whole] : [...walks, unmatched];
  }

  private upstreamFor(source: ReverseProxy): string {
    let name = this.upstreams.get(source);
    if (name === undefined) {
      name = `proxy${this.upstreams.size + 1}`;
      this.upstreams.set(source, name);
      addUpstream(this.draft, name, source);
    }
    return name;
  }

  private emit({ region, state }: Walk, origin: KeyPath, answer: (keyed: Keyed) => Answer): void {
    for (const keyed of keysOf(region)) {
      const { table, requestEdits = [], responseEdits = [] } = answer(keyed);
      const policies = {
        compression: state.compression,
        request_headers: table.upstream && headerPolicy([...state.requestEdits, ...requestEdits]),
        response_headers: headerPolicy([
          ...state.responseEdits,
          ...responseEdits,
          ...state.deferredEdits,
        ]),
      };
      const origins = { root: state.root?.origin };
      this.routes.push({ ...keyed, table: { ...table, ...policies }, origin, origins });
    }
  }
}
