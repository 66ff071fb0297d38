import { request, startAxon } from '@axon/testing';

export const TOKEN = 'an-admin-token';

export const configWith = (rest, admin = `addr = "127.0.0.1:0"\ntoken = "${TOKEN}"`) =>
  `listen_addr = "127.0.0.1:0"\n${rest}\n[admin]\n${admin}\n`;

export async function startWithAdmin(config, options?) {
  const axon = await startAxon(config, options);
  const url = () => axon.logs.findLast(({ msg }) => msg === 'admin listening').url;
  const ask = (path, { headers = {}, ...rest } = {}) =>
    request(url() + path, { ...rest, headers: { authorization: `Bearer ${TOKEN}`, ...headers } });
  const post = (path, body = {}) => ask(path, { method: 'POST', body: JSON.stringify(body) });
  return { axon, url, ask, post, status: async () => (await ask('/status')).json() };
}
