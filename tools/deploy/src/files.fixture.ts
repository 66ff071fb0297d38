import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPO_ROOT } from '@axon/testing';
import { parseAllDocuments } from 'yaml';

export const pathOf = (...names) => join(REPO_ROOT, 'tools/deploy', ...names);
export const read = (name) => readFileSync(pathOf(name), 'utf8');
export const filesEndingIn = (pattern) =>
  readdirSync(pathOf(), { recursive: true, encoding: 'utf8' }).filter((name) => pattern.test(name));

export function readYaml(name) {
  return parseAllDocuments(read(name)).map((document) => {
    if (document.errors[0]) throw document.errors[0];
    return document.toJS();
  });
}

export const TOKEN = 'token-of-the-deployment-tests';
