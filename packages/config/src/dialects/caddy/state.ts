import type { KeyPath } from '../../schema/table.js';
import type { Data } from '../draft.js';

/** A header's new value, or nothing to remove it. */
export type HeaderEdit = readonly [name: string, value: string | undefined];

/** What the handlers so far have done to a request. */
export interface State {
  /** The path is now `added`, then what the client sent after `stripped`. */
  readonly stripped: string;
  readonly added: string;
  /** Or it is this, whatever was sent. */
  readonly fixedPath?: string;
  /** Or it is this, unless a file of the name that was sent exists. */
  readonly fallback?: string;
  /** The last handler that changed the path. */
  readonly rewrittenAt?: KeyPath;
  readonly root?: { readonly path: string; readonly origin: KeyPath };
  readonly compression?: true | Data;
  readonly requestEdits: readonly HeaderEdit[];
  readonly responseEdits: readonly HeaderEdit[];
  /** Made as the response leaves, so after the others. */
  readonly deferredEdits: readonly HeaderEdit[];
  /** Of the routes in one group, only the first that matches runs. */
  readonly groups: readonly string[];
}

export const UNTOUCHED: State = {
  stripped: '',
  added: '',
  requestEdits: [],
  responseEdits: [],
  deferredEdits: [],
  groups: [],
};
