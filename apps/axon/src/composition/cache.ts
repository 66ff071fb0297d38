import { Cache, type BasePorts, type CacheSource } from '@axon/core';
import type { Container } from 'inversify';
import { BASE, token } from './tokens.js';

export const CACHE = token<Cache>('cache');
/** Bound once for each further tier or bus. Tiers are read in the order they were bound. */
export const CACHE_SOURCE = token<CacheSource>('cache source');

export function bindCache(container: Container): void {
  container
    .bind(CACHE)
    .toResolvedValue(
      (base: BasePorts, sources: CacheSource[]) => new Cache(base, sources),
      [BASE, { serviceIdentifier: CACHE_SOURCE, isMultiple: true }],
    );
}
