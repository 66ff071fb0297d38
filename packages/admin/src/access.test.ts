import { expect, it } from 'vitest';
import { checkToken } from './access.js';

it('serves no other machine without a token, even on a connection that is already open', () => {
  const from = (peerAddress) => () => checkToken({ headers: [], connection: { peerAddress } }, {});
  for (const peer of ['127.0.0.1', '::1', 'unix']) expect(from(peer)).not.toThrow();
  expect(from('192.0.2.1')).toThrow('only this machine');
});
