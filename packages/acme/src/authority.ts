/** The CA answered, and said no. Any other error means that it could not be asked. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly details: {
      /** The domains at fault, where the CA named them. */
      readonly domains?: readonly string[];
      readonly retryAfterMs?: number | undefined;
      /** The last part of the problem's URN, such as `rateLimited`. */
      readonly type?: string | undefined;
    } = {},
  ) {
    super(message);
  }
}

export interface OrderRequest {
  readonly domains: readonly string[];
  readonly signal: AbortSignal;
  accountKey(create: () => Promise<string>): Promise<string>;
  /** Resolves once every instance would give this answer. */
  publish(token: string, answer: string): Promise<void>;
}

/** Takes one order from start to finish, and gives the PEM chain and its new key. */
export type PlaceOrder = (request: OrderRequest) => Promise<{ cert: string; key: string }>;
