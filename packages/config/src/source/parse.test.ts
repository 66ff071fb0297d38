import { describe, expect, it } from 'vitest';
import { configOf, problemsOf } from '../load.fixture.js';

const CLEAN = {
  'c.toml': '# café\n[routes."/a"]\ntype = "respond"\nbody = """\nx\ny"""\n',
  'c.yaml': '# café\nroutes:\n  /a:\n    type: respond\n    body: |-\n      x\n      y\n',
  'c.json': '// café\n{"routes": {"/a": {"type": "respond", "body": "x\\ny"}}}\n',
};

const SAVED_AS = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16 LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16 BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'unmarked UTF-16': (text) => Buffer.from(text, 'utf16le'),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'Windows-1252': (text) => Buffer.from(text, 'latin1'),
};

describe.each(Object.entries(CLEAN))('%s', (name, text) => {
  it.each(Object.entries(SAVED_AS))('is the same with %s', async (_, save) => {
    expect((await configOf(save(text), { name })).routes[0].action.body).toBe('x\ny');
  });

  it.each(['', ' \n'])('is refused when it holds only %j', async (blank) => {
    expect(await problemsOf(blank, { name })).toEqual([expect.stringContaining('is empty')]);
  });
});

const explosion = Array.from({ length: 12 }, (_, level) => {
  const items = Array(9).fill(level === 0 ? 'x' : `*a${level - 1}`);
  return `a${level}: &a${level} [${items.join(',')}]`;
}).join('\n');

it.each([
  ['toml', '# only a comment', /^1:1 the file is empty/],
  ['toml', '\nlisten_addr = “:80”', /^2:15 curly quotes/],
  ['yaml', '\nlisten_addr: “:80”', /^2:14 curly quotes/],
  ['json', '{\n“log”: {}}', /^2:1 curly quotes/],
  ['yaml', 'log:\n\tlevel: info', /^2:1 .*tabs/],
  ['toml', '[log]\n[log]', /^2:\d+ duplicate key/],
  ['yaml', 'log: {}\nlog: {}', /^2:1 duplicate key "log"/],
  ['json', '{"log": {},\n"log": {}}', /^2:1 duplicate key "log"/],
  ['toml', '\n[routes./api]', /^2:\d+ a route key needs quotes/],
  ['toml', 'a = "C:\\www"', /^1:\d+ a backslash/],
  ['toml', 'a\u00a0= 1', /^1:2 .*no-break/],
  ['toml', Buffer.from('[routes."/é"]\ntarget = "b:1"', 'latin1'), /^1:1 .*not UTF-8/],
  ['yaml', 'host: *.example.com', /^1:7 .*needs quotes/],
  ['yaml', 'log: {}\n---\nlog: {}', /^2:1 .*one YAML document/],
  ['toml', '```toml\n[log]\n```', /^1:1 .*Markdown fence/],
  ['yaml', '```yaml\nlog: {}\n```', /^1:1 .*Markdown fence/],
  ['yaml', 'just text', /^1:1 expected a table/],
  ['json', '{"log": {}', /^1:11 invalid JSON: close brace expected/],
  ['yaml', explosion, /too many values/],
  ['yaml', 'a: &a [*a]', /nested more than 32|too many values/],
])('names the cause in %s: %j', async (format, text, problem) => {
  expect(await problemsOf(text, { name: `c.${format}` })).toEqual([expect.stringMatching(problem)]);
});

it.each([
  ['toml', 'a = '],
  ['yaml', 'a: '],
  ['json', ''],
])('refuses %s that is too deep or too large', async (format, start) => {
  const name = `c.${format}`;
  expect((await problemsOf(start + '['.repeat(1e5), { name })).join()).toContain('more than 32');
  expect((await problemsOf(Buffer.alloc(2 ** 24 + 1), { name })).join()).toContain('16 MiB');
});

it('keeps YAML numbers as written, and follows anchors', async () => {
  const text =
    'routes:\n  /a: &a {target: "b:1", query: {v: 1.10}}\n  /b: {<<: *a, exact: true}\ntls:';
  const { routes } = await configOf(text, { name: 'c.yml' });
  expect(routes[1].match).toMatchObject({ query: [['v', '1.10']], exact: true });
});
