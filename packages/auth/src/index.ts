import { hash } from 'node:crypto';
import type { AuthCrypto } from '@axon/core';
import { BcryptChecker } from './bcrypt-checker.js';
import { keySet, publicKey, secretKey } from './token-keys.js';

export const authCrypto: AuthCrypto = {
  digest: (bytes) => hash('sha256', bytes, 'base64'),
  secretKey,
  publicKey,
  keySet,
  passwordChecker: () => new BcryptChecker(),
};
