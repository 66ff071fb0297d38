import { hash } from 'node:crypto';

/** Keys may hold secrets and braces, so Redis sees only their digests. */
export const digest = (text: string): string => hash('sha256', text, 'hex');
