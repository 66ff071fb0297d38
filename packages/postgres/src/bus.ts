import { inBatches, ListeningBus } from '@axon/core';
import type { BasePorts, PostgresConfig, PurgeLine } from '@axon/core';
import pg from 'pg';

class PostgresLine implements PurgeLine {
  private readonly client: pg.Client;
  /** A connection runs one query at a time. An empty batch is the heartbeat. */
  private readonly notify = inBatches<string | undefined>((payloads) =>
    this.client.query('select pg_notify($1, payload) from unnest($2::text[]) as payload', [
      this.config.channel,
      payloads.filter((payload) => payload !== undefined),
    ]),
  );

  constructor(
    private readonly config: PostgresConfig,
    heard: (payload: string) => void,
    lost: (cause: unknown) => void,
  ) {
    this.client = new pg.Client({
      connectionString: config.url,
      fallback_application_name: 'axon',
    });
    this.client.on('notification', ({ payload }) => heard(payload ?? ''));
    this.client.on('error', lost);
    this.client.on('end', () => lost('the connection closed'));
  }

  async open(): Promise<void> {
    await this.client.connect();
    await this.client.query(`listen ${pg.escapeIdentifier(this.config.channel)}`);
  }

  ping(): Promise<unknown> {
    return this.notify(undefined);
  }

  send(payload: string): Promise<unknown> {
    return this.notify(payload);
  }

  close(): void {
    // `end` alone would wait for a frozen server to say goodbye.
    void this.client.end();
    this.client.connection.stream.destroy();
  }
}

/** The user, the password and the query are left out. */
function addressOf(url: string): string {
  const { host, pathname } = new URL(url.replace('@/', '@localhost/'));
  return host + pathname;
}

export function createPostgresBus(config: PostgresConfig, ports: BasePorts): ListeningBus {
  return new ListeningBus(ports, {
    name: 'postgres',
    address: addressOf(config.url),
    create: (heard, lost) => new PostgresLine(config, heard, lost),
  });
}
