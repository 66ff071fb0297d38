import { messageOf } from '../../failure.js';

const MAX_LENGTH = 500;
/** A stack frame in a plugin's own file, which is imported with a query. */
const PLUGIN_FRAME = /\/([^/\s?]{1,255})\?axon=[\w-]+(:\d+:\d+)/;

/** A plugin can throw anything, even a value that cannot be made into text. */
export function describeThrown(thrown: unknown): string {
  try {
    const frame = thrown instanceof Error ? PLUGIN_FRAME.exec(thrown.stack ?? '') : null;
    const message = messageOf(thrown).replace(/\?axon=[\w-]+/g, '');
    return message.slice(0, MAX_LENGTH) + (frame ? ` (${frame.slice(1).join('')})` : '');
  } catch {
    return 'a value that has no text';
  }
}
