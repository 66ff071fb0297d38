import type { OriginConnector } from '../ports/index.js';
import type { ProxyPorts } from '../proxy/proxy-action.js';
import type { OwnEndpointPorts } from '../actions/own-endpoints.js';
import type { BasePorts } from '../runtime/context.js';
import { Tunnels } from '../websocket/tunnels.js';

const nothing = () => undefined;
const series = { add: nothing, set: nothing, observe: nothing };
const family = () => ({ with: () => series, remove: nothing });

function unreachable(): never {
  throw new Error('an offline run may not reach outside');
}

const base: BasePorts = {
  clock: { now: () => 0, wallTime: () => 0, setTimer: () => ({ cancel: nothing }) },
  random: { next: () => 0, id: () => '00000000-0000-4000-8000-000000000000' },
  logger: { debug: nothing, info: nothing, warn: nothing, error: nothing, access: nothing },
  meter: { counter: family, gauge: family, histogram: family },
};

const origins: OriginConnector = { open: unreachable };

/** Ports with no effects, and no answers that differ from one run to the next. */
export const OFFLINE_PORTS: BasePorts & ProxyPorts & OwnEndpointPorts = {
  ...base,
  origins,
  geoip: unreachable,
  plugins: unreachable,
  health: { watch: unreachable },
  tunnels: new Tunnels(base),
  challenges: { answerChallenge: () => Promise.resolve(undefined) },
  metricsPage: { render: () => Promise.resolve({ contentType: 'text/plain', text: '' }) },
};
