import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeSegment, resolvePath } from './path.js';
import { compileRewriter } from './rewrite.js';

describe('resolvePath', () => {
  it.each([
    ['/q/%2F/a%2520b', '/q/%2F/a%2520b'],
    ['/a//b/', '/a//b/'],
    ['/%zz/.hidden/a..b/...', '/%zz/.hidden/a..b/...'],
    ['/public/../admin', '/admin'],
    ['/public/%2e%2E/admin', '/admin'],
    ['/../../a/./b/..', '/a/'],
    ['//admin', '/admin'],
    ['/x/..//admin', '/admin'],
  ])('%s is %s', (path, resolved) => expect(resolvePath(path)).toBe(resolved));

  it.each([
    '..%2fadmin',
    '..%5cadmin',
    '..;/admin',
    '..\\admin',
    'a%2f..%2f..',
    '%2e%2e%3bx/admin',
  ])('refuses /public/%s', (tail) => expect(resolvePath(`/public/${tail}`)).toBeUndefined());

  it('leaves no way to climb, in any bytes, however a server decodes them', () => {
    const piece = fc.oneof(
      fc.constantFrom('/', '/', '.', '..', '%2e', '%2F', '%5c', '\\', ';', '%3b', '%', 'a'),
      fc.integer({ min: 0, max: 255 }).map((byte) => String.fromCharCode(byte)),
    );
    const property = fc.property(fc.array(piece, { maxLength: 14 }), (pieces) => {
      const resolved = resolvePath(`/${pieces.join('')}`);
      if (resolved === undefined) return;
      expect(resolvePath(resolved)).toBe(resolved);
      expect(resolved).toMatch(/^\/(?!\/)/);
      expect(decodeSegment(resolved)).not.toMatch(/[/\\]\.\.($|[/\\;])/);
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });
});

describe('compileRewriter', () => {
  it.each([
    ['/api', '', undefined, '/api/x', '/api/x'],
    ['/api/v1', '', '/', '/api/v1/users', '/users'],
    ['/api/v1', '', '/', '/api/v1', '/'],
    ['/api/v1', '', '/', '/api/v1//evil/x', '/evil/x'],
    ['/svc/', '', '/real', '/svc/x', '/real/x'],
    ['/svc/', '', '/real', '/svc/', '/real'],
    ['/svc', '', '/real', '/svc/', '/real/'],
    ['/svc', '', '/real/', '/svc/x/', '/real/x/'],
    ['/health', '/health', undefined, '/health', '/health'],
    ['/a', '/base', '/v2', '/a/x', '/base/v2/x'],
    ['/a', '/base', '/', '/a', '/base'],
    ['/a', '/base', '/', '/a/x', '/base/x'],
    ['/a', '', '/café', '/a/%2F', '/caf%C3%A9/%2F'],
  ])(
    'key %s, target path "%s", path_rewrite %s: %s is %s',
    (key, base, pathRewrite, path, sent) => {
      const match = { params: {}, rest: path.slice(key.replace(/\/$/, '').length) };
      expect(compileRewriter(key, { pathRewrite })(path, match, base)).toBe(sent);
    },
  );

  it('fills in parameters', () => {
    const rewrite = compileRewriter('/u/{id}', { pathRewrite: '/users/{id}' });
    expect(rewrite('/u/a%20b/x', { params: { id: 'a%20b' }, rest: '/x' }, '')).toBe(
      '/users/a%20b/x',
    );
  });

  it('rewrites by pattern, unless that would make a dot segment', () => {
    const rewrite = compileRewriter('/', { rewrite: { pattern: '^/img-(.*)', to: '/public/$1' } });
    expect(rewrite('/img-a.png', {}, '/base')).toBe('/base/public/a.png');
    expect(rewrite('/other', {}, '')).toBe('/other');
    expect(rewrite('/img-../secret', {}, '')).toBeUndefined();
  });
});
