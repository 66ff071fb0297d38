export { chooseListeners } from './choice.js';
export { loadPeer } from './peer.js';
export { createHttp3, type Http3, type Http3Ports } from './service.js';
