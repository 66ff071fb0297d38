// undici's index also loads fetch, WebSocket, caches and mocks. Its client alone is enough here.
declare module 'undici/lib/dispatcher/client.js' {
  import { Client } from 'undici';
  export default Client;
}
