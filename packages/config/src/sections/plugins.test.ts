import { tempDir, writeFiles } from '@axon/testing';
import { expect, it } from 'vitest';
import { loadData } from '../index.js';

function load(data) {
  const cwd = tempDir();
  writeFiles(cwd, { 'a.mjs': 'export default { onRequest() {} };' });
  const base = { listen_addr: '127.0.0.1:0', plugins: { audit: { module: 'a.mjs' } } };
  return loadData({ ...base, ...route({}), ...data }, { cwd, env: { KEY: 'k' } });
}

const route = (keys) => ({ routes: { '/': { target: 'http://b', ...keys } } });
const withOptions = (options) => ({ plugins: { audit: { module: 'a.mjs', options } } });

it('fills the environment into options, and lists the module among the files', async () => {
  const options = { a: [{ key: '${KEY}', text: ' $${x} ' }], n: 1, at: new Date(0) };
  const { config, files } = await load(withOptions(options));
  expect(config.plugins[0].options).toEqual({
    a: [{ key: 'k', text: ' ${x} ' }],
    n: 1,
    at: '1970-01-01T00:00:00.000Z',
  });
  expect(files).toEqual([config.plugins[0].path]);
});

it.each([
  [undefined, ['audit'], undefined],
  [false, undefined, undefined],
  [['strip_prefix'], [], '/'],
  [['audit', 'StripPrefix'], ['audit'], '/'],
])('a route with middlewares = %j runs %j', async (middlewares, plugins, pathRewrite) => {
  const { config } = await load({
    defaults: { middlewares: ['audit'] },
    ...route({ middlewares }),
  });
  const [{ policies, action }] = config.routes;
  expect([policies.plugins, action.pathRewrite]).toEqual([plugins, pathRewrite]);
});

const loop = {};
loop.self = loop;

it.each([
  [route({ middlewares: ['audti'] }), 'middlewares[0]: unknown plugin "audti"'],
  [route({ middlewares: ['audit', 'audit'] }), 'named twice'],
  [route({ type: 'redirect', middlewares: ['strip_prefix'] }), 'fits only a proxied or static'],
  [{ defaults: { middlewares: ['strip_prefix'] } }, 'fits only a proxied or static'],
  [route({ strategy: 'plugin' }), 'missing required key "strategy_plugin"'],
  [route({ strategy_plugin: 'audit' }), 'needs strategy = "plugin"'],
  [route({ strategy: 'plugin', strategy_plugin: 'audit' }), 'no hook for this: pickTarget'],
  [route({ auth: { type: 'plugin' } }), 'missing required key "name"'],
  [route({ auth: { type: 'plugin', name: 'audit' } }), 'no hook for this: authenticate'],
  [{ plugins: { strip_prefix: { module: 'a.mjs' } } }, 'built-in middleware'],
  [{ plugins: { audit: {} } }, 'missing required key "module"'],
  [withOptions({ key: '${UNSET}' }), 'options.key: the environment variable UNSET is not set'],
  [withOptions({ a: [() => 1] }), 'options.a[0]: expected text'],
  [withOptions({ a: new Map() }), 'options.a: expected text'],
  [withOptions(loop), 'nested too deeply'],
])('refuses case %#', async (data, message) => {
  const { problems } = await load(data);
  expect(problems.map((problem) => problem.message)).toEqual([expect.stringContaining(message)]);
});
