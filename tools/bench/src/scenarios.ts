import { wrk, type LoadTool } from './load.js';
import type { PeerName, Setup } from './peers.js';

export interface Scenario {
  readonly title: string;
  readonly replyBytes: number;
  readonly load: LoadTool;
  /** Each peer's part of its config. A peer with none sits the scenario out. */
  readonly fragments: (setup: Setup) => Partial<Record<PeerName, string>>;
}

const plainProxy: Scenario['fragments'] = ({ origin }) => ({
  axon: `log = { access = false }\n[routes."/"]\ntarget = "http://${origin}"`,
  relay: `http://${origin}`,
  caddy: `reverse_proxy ${origin} {\ntransport http {\nkeepalive_idle_conns_per_host 256\ncompression off\n}\n}`,
  nginx: 'location / { proxy_pass http://origin; }',
});

export const SCENARIOS = {
  '1kb': { title: '1 KB over HTTP/1.1', replyBytes: 1024, load: wrk, fragments: plainProxy },
  '1mb': { title: '1 MB over HTTP/1.1', replyBytes: 1024 ** 2, load: wrk, fragments: plainProxy },
} satisfies Record<string, Scenario>;
