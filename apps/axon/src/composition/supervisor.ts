import type { BasePorts, OriginConnector } from '@axon/core';
import { Supervisor } from '@axon/supervisor';
import type { Container } from 'inversify';
import { BASE, ORIGINS, token } from './tokens.js';

export const SUPERVISOR = token<Supervisor>('supervisor');

export function bindSupervisor(container: Container): void {
  container
    .bind(SUPERVISOR)
    .toResolvedValue(
      (base: BasePorts, origins: OriginConnector) => new Supervisor({ ...base, origins }),
      [BASE, ORIGINS],
    );
}
