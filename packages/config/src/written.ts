import type { ConfigTest } from '@axon/core';
import type { Context } from './context.js';
import { place, unplaced, type Finding, type Problem } from './problems.js';
import type { KeyPath } from './schema/table.js';
import { isSecretKey } from './secrets.js';
import type { Positions } from './source/document.js';

/** Gives findings their lines, in the order of the file, or else only the file's name. */
export type Locator = (findings: readonly Finding[], withLines?: boolean) => Promise<Problem[]>;

/** What is known of a config as it was written, and is not part of the model. */
export interface Written {
  readonly tests: readonly ConfigTest[];
  /** Values from the environment that no output may show. */
  readonly secrets: readonly string[];
  /** Where each route's table is, by the route's id. */
  readonly routePaths: ReadonlyMap<string, KeyPath>;
  /** Parses the text again, which costs more than loading it did: call it once, if at all. */
  readonly locate: Locator;
}

export function locatorIn(
  file: string,
  text: string,
  findPositions: () => Positions | Promise<Positions>,
): Locator {
  return async (findings, withLines = true) => {
    if (findings.length === 0 || !withLines) return locatorWithout(file)(findings);
    const positions = await findPositions();
    const placed = findings.map((finding) => ({
      ...finding,
      offset: positions.offsetOf(finding.path, finding.onKey),
    }));
    return place(file, text, placed);
  };
}

/** For a config that has no text. */
export function locatorWithout(file: string): Locator {
  return (findings) => Promise.resolve(findings.map((finding) => unplaced(file, finding)));
}

/** Whatever its name, a value that is kept out of the file and ends in a header is a credential. */
const CARRIES_CREDENTIALS = /(^|_)headers$|^query$/;

function secretsOf({ reader, env }: Context): string[] {
  const secrets = new Set<string>();
  for (const { path, written } of reader.expansions) {
    const isCarried = path.some((key) => CARRIES_CREDENTIALS.test(String(key)));
    for (const [name] of written.matchAll(/(?<=\$\{)\w+/g)) {
      const value = Object.hasOwn(env, name) ? env[name]?.trim() : undefined;
      if (value && (isCarried || isSecretKey(name))) secrets.add(value);
    }
  }
  return [...secrets];
}

export function writtenIn(context: Context, locate: Locator): Written {
  const { tests, routePaths } = context;
  return { tests, routePaths, secrets: secretsOf(context), locate };
}
