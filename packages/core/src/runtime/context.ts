import type { GatewayConfig } from '../model/index.js';
import type { Clock, Logger, Meter, Random } from '../ports/index.js';
import type { ResourceScope } from './registry.js';

/** The ports that every part of the core may use. */
export interface BasePorts {
  readonly clock: Clock;
  readonly random: Random;
  readonly logger: Logger;
  readonly meter: Meter;
}

/** Loads an adapter on first use, so that one the config does not need costs nothing. */
export type Lazy<Port> = () => Promise<Port>;

/** What compiling a part of the config needs. `Ports` names the further ports that part uses. */
export interface CompileContext<Ports = unknown> {
  readonly config: GatewayConfig;
  readonly ports: BasePorts & Ports;
  readonly resources: ResourceScope;
}
