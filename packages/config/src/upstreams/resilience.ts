import { z } from 'zod';
import type { Table } from '../schema/table.js';
import { duration, positiveDuration } from '../schema/units.js';
import { integer, off } from '../schema/values.js';

const timeouts = z.strictObject({
  connect: duration.prefault('5s').describe('To open a connection.'),
  response: duration.prefault('60s').describe("From the request's end to the response's head."),
  idle: duration.prefault('1h').describe('Between chunks of the response body.'),
});

const retry = z.strictObject({
  attempts: integer(1, 100).prefault(3).describe('Counts the first.'),
  delay: duration.prefault(0).describe('The wait before each further attempt.'),
});

const passiveHealth = z.strictObject({
  failure_threshold: integer(1).prefault(5).describe('Connection errors and timeouts in a row.'),
  eject_for: positiveDuration.prefault('10s').describe('How long the target is left out.'),
});

const circuitBreaker = z.strictObject({
  failure_threshold: integer(1).prefault(5).describe('Failures in a row that open the breaker.'),
  timeout: positiveDuration.prefault('60s').describe('How long it stays open.'),
});

export const resilienceKeys = {
  timeouts: timeouts.prefault({}).describe('How long to wait for a target. 0 is no limit.'),
  retry: z.union([retry, off]).prefault({}).describe('Tries again when that is safe.'),
  passive_health: z
    .union([passiveHealth, off])
    .prefault({})
    .describe('Leaves out a target whose requests fail.'),
  circuit_breaker: z
    .union([circuitBreaker, off])
    .prefault(false)
    .describe('A breaker for each target. Off unless present.'),
};

export function buildResilience(table: Table<typeof resilienceKeys>) {
  const { timeouts, retry, passive_health: passive, circuit_breaker: breaker } = table;
  return {
    timeouts: { connectMs: timeouts.connect, responseMs: timeouts.response, idleMs: timeouts.idle },
    retry: retry ? { attempts: retry.attempts, delayMs: retry.delay } : { attempts: 1, delayMs: 0 },
    passiveHealth: passive
      ? { failureThreshold: passive.failure_threshold, ejectMs: passive.eject_for }
      : undefined,
    circuitBreaker: breaker
      ? { failureThreshold: breaker.failure_threshold, timeoutMs: breaker.timeout }
      : undefined,
  };
}
