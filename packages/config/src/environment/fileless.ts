import { Draft } from '../dialects/draft.js';
import type { Surroundings } from '../dialects/recognise.js';
import { joinHostPort } from '../dialects/source.js';
import { addGateway } from './gateway.js';
import { literal, Settings } from './settings.js';

/** One upstream behind the gateway that the variables describe. `to` is the flag's value. */
export function filelessDraft({ env, cwd }: Surroundings, to?: string): Draft {
  const draft = new Draft();
  const settings = new Settings(env, draft);
  const targets = ['upstreams', 'app', 'targets'];
  if (to === undefined) {
    const host = settings.text('TARGET_HOST');
    const target = joinHostPort(host ?? '127.0.0.1', settings.port('TARGET_PORT', 3000));
    settings.put(targets, host ? 'TARGET_HOST' : 'TARGET_PORT', [`http://${target}`]);
  } else {
    draft.set(targets, [literal(to.trim().replace(/^:?(\d+)$/, '127.0.0.1:$1'))], '--to');
  }
  addGateway(settings, [{ key: '/', table: { upstream: 'app' }, origin: 'environment' }], cwd);
  return draft;
}
