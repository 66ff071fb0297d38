import type { Call } from './call.js';

/** `answered`: the stage has replied or failed the call, and nothing after it runs. */
export type Verdict = 'continue' | 'answered';

/** One policy of a route. Only a route with a stage that returns a promise pays for one. */
export type Stage = (call: Call) => Verdict | Promise<Verdict>;

/** Produces the response, now or later. A throw or rejection fails the call with a 500. */
export type Action = (call: Call) => void | Promise<void>;
