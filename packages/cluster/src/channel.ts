import { messageOf } from '@axon/core';

/** Bounds what piles up while the other process is not answering. */
const MAX_OPEN_QUESTIONS = 100_000;

/** A name for one kind of message. Its types are JSON data. */
export interface Topic<Body, Answer = undefined> {
  readonly name: string;
  readonly types?: (body: Body) => Answer;
}

export function topic<Body, Answer = undefined>(name: string): Topic<Body, Answer> {
  return { name };
}

type Frame =
  | readonly [kind: 'tell', id: 0, body: unknown, topic: string]
  | readonly [kind: 'ask', id: number, body: unknown, topic: string]
  | readonly [kind: 'answer', id: number, body: unknown]
  | readonly [kind: 'refusal', id: number, cause: string];

/** Delivers in order. A handle is a socket of the operating system. */
export type Send = (message: object, handle?: object) => void;

type Handler = (body: never, handle: object | undefined) => unknown;

interface Question {
  resolve(answer: unknown): void;
  reject(error: Error): void;
}

/** One end of the line between the primary and a worker. A turn's frames leave as one message. */
export class Channel {
  private readonly handlers = new Map<string, Handler>();
  private readonly questions = new Map<number, Question>();
  private outbox: Frame[] = [];
  private lastId = 0;
  private closedBy: Error | undefined;

  constructor(private readonly send: Send) {}

  get closed(): boolean {
    return this.closedBy !== undefined;
  }

  /** The id of the question that has waited longest. */
  get oldestQuestion(): number | undefined {
    return this.questions.keys().next().value;
  }

  /** What the handler throws, the asker gets. It must not throw at what is only told. */
  on<Body, Answer>(
    { name }: Topic<Body, Answer>,
    handler: (
      body: Body,
      handle: object | undefined,
    ) => [Answer] extends [undefined] ? unknown : Answer | Promise<Answer>,
  ): void {
    this.handlers.set(name, handler);
  }

  tell<Body>({ name }: Topic<Body>, body: Body, handle?: object): void {
    if (!handle) {
      this.post(['tell', 0, body, name]);
      return;
    }
    this.flush();
    if (!this.closed) this.send([['tell', 0, body, name]], handle);
  }

  ask<Body, Answer>({ name }: Topic<Body, Answer>, body: Body): Promise<Answer> {
    return new Promise((resolve, reject) => {
      if (this.closedBy) throw this.closedBy;
      if (this.questions.size >= MAX_OPEN_QUESTIONS) {
        throw new Error('another process of this gateway is not answering');
      }
      this.lastId += 1;
      this.questions.set(this.lastId, { resolve, reject });
      this.post(['ask', this.lastId, body, name]);
    });
  }

  receive(message: unknown, handle?: object): void {
    // A plugin may use `process.send` too.
    if (!Array.isArray(message) || this.closed) return;
    for (const frame of message as Frame[]) {
      if (frame[0] === 'tell') this.handlers.get(frame[3])?.(frame[2] as never, handle);
      else if (frame[0] === 'ask') void this.answer(frame[1], frame[3], frame[2]);
      else {
        const question = this.questions.get(frame[1]);
        this.questions.delete(frame[1]);
        if (frame[0] === 'answer') question?.resolve(frame[2] ?? undefined);
        else question?.reject(new Error(frame[2]));
      }
    }
  }

  /** Open and later questions are rejected with `cause`. */
  close(cause: Error): void {
    this.closedBy ??= cause;
    this.outbox = [];
    for (const question of this.questions.values()) question.reject(cause);
    this.questions.clear();
  }

  private async answer(id: number, name: string, body: unknown): Promise<void> {
    try {
      const handler = this.handlers.get(name);
      if (!handler) throw new Error(`nothing answers "${name}"`);
      this.post(['answer', id, await handler(body as never, undefined)]);
    } catch (error) {
      this.post(['refusal', id, messageOf(error)]);
    }
  }

  private post(frame: Frame): void {
    if (!this.closed && this.outbox.push(frame) === 1) setImmediate(() => this.flush());
  }

  private flush(): void {
    const frames = this.outbox;
    this.outbox = [];
    if (frames.length > 0) this.send(frames);
  }
}
