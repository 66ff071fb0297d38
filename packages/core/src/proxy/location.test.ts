import { expect, it } from 'vitest';
import { compileRewriter } from '../routing/rewrite.js';
import { mapLocation } from './location.js';

const strip = { pathRewrite: '/' };
const regex = { rewrite: { pattern: '^/app/old/(.*)$', to: '/new/$1' } };

it.each([
  [{}, '/app/x', 'http://b:8080/app/y?q=1#f', 'https://pub/app/y?q=1#f'],
  [{}, '/app/x', '/other', '/other'],
  [strip, '/app/x', '/login', '/app/login'],
  [strip, '/app', '/', '/app/'],
  [strip, '/app/', 'HTTP://B:8080', 'https://pub/app/'],
  [strip, '/app/x', '//b:8080/y', 'https://pub/app/y'],
  [strip, '/app/x', 'next?a=/b', 'next?a=/b'],
  [strip, '/app/x', '?page=2', '?page=2'],
  [strip, '/app/x', 'http://b:8081/y', 'http://b:8081/y'],
  [strip, '/app/x', 'http://b:8080@other/y', 'http://b:8080@other/y'],
  [strip, '/app/x', 'myapp://b:8080/y', 'myapp://b:8080/y'],
  [strip, '/app/x', 'https://pub/app/y', 'https://pub/app/y'],
  [{ ...strip, preserveHost: true }, '/app/x', 'https://pub/y', 'https://pub/app/y'],
  [{ pathRewrite: '/v2' }, '/app/v2', '/v2/v2/', '/app/v2/'],
  [{ pathRewrite: '/v2' }, '/app/x', '/v2', '/app'],
  [{ pathRewrite: '/v2' }, '/app/x', 'http://b:8080/v22', 'https://pub/v22'],
  [{ basePath: '/base' }, '/app/x', '/base/y', '/app/y'],
  [{ key: '', pathRewrite: '/v2' }, '/x', '/v2/y', '/y'],
  [{ key: '', pathRewrite: '/v2' }, '/x', '/v2//other.example', '/v2//other.example'],
  [regex, '/app/old/a/b', '/new/c', '/app/old/c'],
  [regex, '/app/old/a', '/else', '/else'],
])('with %j, on %s, maps %s to %s', (route, path, location, expected) => {
  const { key = '/app', basePath = '', preserveHost = false } = route;
  const match = { params: {}, rest: path.slice(key.length) };
  const headers = ['Location', location];
  mapLocation(headers, {
    call: { scheme: 'https', authority: 'pub', path, match },
    plan: { rewrite: compileRewriter(key || '/', route), preserveHost },
    target: { basePath, origin: { secure: false, authority: 'b:8080' } },
  });
  expect(headers[1]).toBe(expected);
});
