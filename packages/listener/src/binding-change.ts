import type { Socket } from 'node:net';
import { messageOf, type ListenerConfig, type Logger } from '@axon/core';
import { unmapped } from './accepted.js';
import { addressText, hasCode, type Binding } from './binding.js';

const CAUSES = [
  ['EADDRINUSE', 'the address is already in use'],
  ['EADDRNOTAVAIL', 'this machine has no such address'],
  ['EACCES', 'permission denied, or no such folder'],
  ['ENOTFOUND', 'the host name is not known'],
] as const;

function cannotListen({ id, address }: ListenerConfig, error: unknown): Error {
  const cause = CAUSES.find(([code]) => hasCode(error, code))?.[1] ?? messageOf(error);
  const message = `listener "${id}" cannot listen on ${addressText(address)}: ${cause}`;
  return new Error(message, { cause: error });
}

function portOf({ address }: Pick<Binding, 'address'>): number | undefined {
  return address.kind === 'tcp' ? address.port : undefined;
}

function wouldHaveAccepted({ address }: Binding, socket: Socket): boolean {
  if (address.kind !== 'tcp' || address.port !== socket.localPort) return false;
  const local = unmapped(socket.localAddress ?? '');
  return ['', '::', local.includes(':') ? '' : '0.0.0.0', local].includes(address.host);
}

/** Opens the sockets that a new config needs, in a way that can be undone. */
export class BindingChange {
  private readonly opened: Binding[] = [];
  private readonly displaced = new Set<Binding>();

  constructor(
    /** Those that the new config does without. */
    private readonly leaving: readonly Binding[],
    private readonly logger: Logger,
  ) {}

  async open(wanted: readonly { binding: Binding; config: ListenerConfig }[]): Promise<void> {
    // Last come those that may interrupt an old socket, so that any other failure spares it.
    const rank = (binding: Binding) => this.rivalsOf(binding).length;
    const ordered = wanted.toSorted((a, b) => rank(a.binding) - rank(b.binding));
    for (const { binding, config } of ordered) {
      try {
        await this.openOne(binding);
        this.opened.push(binding);
      } catch (error) {
        await this.undo();
        throw cannotListen(config, error);
      }
    }
  }

  async undo(): Promise<void> {
    for (const socket of this.opened.flatMap((binding) => binding.close())) {
      const owner = [...this.displaced].find((binding) => wouldHaveAccepted(binding, socket));
      if (owner) owner.accept(socket);
      else socket.destroy();
    }
    for (const binding of this.displaced) {
      await binding.open().catch((error: unknown) => {
        const fields = { address: addressText(binding.address), error: messageOf(error) };
        this.logger.error('cannot listen again', fields);
      });
    }
  }

  private rivalsOf(binding: Binding): Binding[] {
    const port = portOf(binding);
    return this.leaving.filter((old) => port !== undefined && portOf(old) === port);
  }

  /** A wildcard and a single address cannot share a port, so the old socket has to go first. */
  private async openOne(binding: Binding): Promise<void> {
    try {
      await binding.open();
    } catch (error) {
      const rivals = this.rivalsOf(binding);
      if (!hasCode(error, 'EADDRINUSE') || rivals.length === 0) throw error;
      for (const rival of rivals) {
        rival.close();
        this.displaced.add(rival);
      }
      await binding.open();
    }
  }
}
