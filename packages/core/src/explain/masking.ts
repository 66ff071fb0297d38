import type { HeaderList, Outcome } from './explanation.js';

const MASK = '********';
const SECRET_NAME = /secret|token|passw|auth|cookie|credential|session|signature|key$|^sig$/i;
/** A shorter value turns up by chance in text that is no secret. */
const SHORTEST_SECRET = 6;

/** Hides values by the name that they go under, and the known `secrets` wherever they stand. */
export class Masker {
  private readonly distinctive: readonly string[];

  constructor(private readonly secrets: readonly string[] = []) {
    this.distinctive = secrets
      .filter(({ length }) => length >= SHORTEST_SECRET)
      .sort((a, b) => b.length - a.length);
  }

  value(name: string, value: string): string {
    return SECRET_NAME.test(name) || this.secrets.includes(value) ? MASK : this.url(value);
  }

  url(url: string): string {
    return this.distinctive
      .reduce((text, secret) => text.replaceAll(secret, MASK), url)
      .replace(/([?&]([^=&?\s]+)=)[^&\s]*/g, (pair, head: string, name: string) =>
        SECRET_NAME.test(name) ? head + MASK : pair,
      );
  }

  pairs(pairs: HeaderList): HeaderList {
    return pairs.map(([name, value]) => [name, this.value(name, value)]);
  }

  outcome(outcome: Outcome): Outcome {
    if (outcome.kind === 'static') return outcome;
    const headers = this.pairs(outcome.headers);
    if (outcome.kind === 'response') return { ...outcome, headers };
    return { ...outcome, headers, url: this.url(outcome.url), path: this.url(outcome.path) };
  }
}
