export { createTlsEngine, tls } from './engine.js';
export { createCertificateStore, type Certificates } from './store.js';
