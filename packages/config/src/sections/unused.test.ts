import { expect, it } from 'vitest';
import { load, proxied } from '../load.fixture.js';

it("loads the Rust Axon's idle keys with a warning, and its placeholders and patterns", async () => {
  const action = `request_headers = { add.x = "{timestamp}", condition.path_matches = "(?i)^/a" }`;
  const { config, warnings } = await load(`host = "0.0.0.0"\nport = 80\n${proxied(action)}`);
  expect(config.listeners[0].address).toMatchObject({ host: '127.0.0.1', port: 3000 });
  expect(warnings.map(({ message }) => message)).toEqual([
    expect.stringContaining('host: has no effect'),
    expect.stringContaining('port: has no effect'),
  ]);
});
