import type { Clock, MetricsPage } from '@axon/core';
import { topic, type Channel } from './channel.js';
import { within, type Attachment, type Hub } from './hub.js';
import { Totals, type Snapshot } from './totals.js';

/** After this long a page is made with a worker's earlier figures. */
const PATIENCE_MS = 2000;
/** Bounds the counts that a crash loses, and shows a worker that hangs. */
const ROUTINE_MS = 10_000;

type Page = Awaited<ReturnType<MetricsPage['render']>>;

const READ = topic<undefined, Snapshot>('metrics.read');
const LAST = topic<Snapshot>('metrics.last');
const PAGE = topic<undefined, Page>('metrics.page');

interface MetricsParts {
  readonly clock: Clock;
  /** The primary's own. */
  readonly snapshot: () => Promise<Snapshot>;
  readonly format: (snapshot: Snapshot) => Promise<Page>;
}

/** Runs one at a time. Those who ask meanwhile share the next run, so none gets an older result. */
function coalesced<Result>(work: () => Promise<Result>): () => Promise<Result> {
  let running: Promise<unknown> = Promise.resolve();
  let next: Promise<Result> | undefined;
  return () => {
    next ??= running.then(() => {
      next = undefined;
      return work();
    });
    running = next.catch(() => undefined);
    return next;
  };
}

/** The one page of all processes. */
export class MetricsHub implements Hub, MetricsPage {
  private readonly totals = new Totals();
  private readonly readers = new Set<() => Promise<void>>();

  constructor(private readonly parts: MetricsParts) {}

  /** The merged figures, as fresh as the workers can give them. */
  readonly snapshot = coalesced(async () => {
    const { clock, snapshot } = this.parts;
    await within(clock, PATIENCE_MS, Promise.all([...this.readers].map((read) => read())));
    this.totals.update(this, await snapshot());
    return this.totals.merged();
  });

  readonly render = coalesced(async () => this.parts.format(await this.snapshot()));

  attach(channel: Channel): Attachment {
    const { clock } = this.parts;
    const note = (snapshot: Snapshot) => {
      if (!channel.closed) this.totals.update(channel, snapshot);
    };
    const read = coalesced(() => channel.ask(READ, undefined).then(note, () => undefined));
    const routine = () => {
      timer = clock.setTimer(ROUTINE_MS, routine);
      void read();
    };
    let timer = clock.setTimer(ROUTINE_MS, routine);
    this.readers.add(read);
    channel.on(PAGE, this.render);
    channel.on(LAST, note);
    return {
      ended: () => {
        timer.cancel();
        this.readers.delete(read);
        this.totals.end(channel);
      },
    };
  }
}

/** Shows the primary's page, and gives the primary this worker's figures. */
export function remoteMetricsPage(channel: Channel, snapshot: () => Promise<Snapshot>) {
  channel.on(READ, snapshot);
  return {
    render: coalesced(() => channel.ask(PAGE, undefined)),
    /** For a worker that is about to exit. */
    handOver: async () => channel.ask(LAST, await snapshot()),
  };
}
