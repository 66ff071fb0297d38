import type { Call } from '../lifecycle/call.js';
import type { Action } from '../lifecycle/stage.js';

/** Runs work for one call, so that an exception fails that call and no other. */
export function guard(call: Call, work: Action): void {
  try {
    work(call)?.catch((error: unknown) => call.crash(error));
  } catch (error) {
    call.crash(error);
  }
}
