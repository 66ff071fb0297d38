export { unmapped } from './accepted.js';
export { addressText, clearSocketPath, type SharedSockets } from './binding.js';
export { flushAtEndOfTurn } from './end-of-turn.js';
export type * from './engines.js';
export { closeLingering, destroyWhenQuiet, discardInput, linger } from './linger.js';
export {
  announceListeners,
  createListeners,
  type ListenerPorts,
  type Listeners,
} from './listeners.js';
export { peek } from './peek.js';
export { refusal, REFUSAL_TYPE, refusalText } from './refusal.js';
export { refusalCounter, refusalReason, type CountRefusal } from './refusal-counter.js';
export { ResetBudget } from './reset-budget.js';
export { allowsContent, isFieldText, isSendable, parseLength } from './response-rules.js';
export { socketChannel } from './socket-channel.js';
export { StreamBody, type BodyEvents } from './stream-body.js';
export { CONNECTION_FIELDS, trimBlanks } from './stream-fields.js';
