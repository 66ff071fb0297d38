const INTERIM = /^HTTP\/1\.[01] 1(?!01)\d\d/;
const SAMPLE = 'HTTP/1.1 100';
const END_OF_HEAD = /\n\r?\n/;
const FIRST_DIGIT = SAMPLE.indexOf('100');
const ONE = 0x31;

/**
 * Takes `100 Continue` heads out of the start of a response. A client must accept them even
 * unasked (RFC 9110, 15.2), and undici drops the connection on one.
 */
export class ContinueFilter {
  private active = false;
  private held = '';

  constructor(private readonly maxHeadSize: number) {}

  expectResponse(): void {
    this.active = true;
    this.held = '';
  }

  /** What the parser may see now, which can be nothing. */
  pass(chunk: Buffer): Buffer {
    if (!this.active) return chunk;
    if (this.held === '' && (chunk[FIRST_DIGIT] ?? ONE) !== ONE) {
      this.active = false;
      return chunk;
    }
    let rest = this.held + chunk.toString('latin1');
    let passed = '';
    // A status line that is cut short may yet turn out to be an interim one.
    while (INTERIM.test(rest.slice(0, SAMPLE.length) + SAMPLE.slice(rest.length))) {
      const end = END_OF_HEAD.exec(rest);
      if (!end) {
        if (rest.length > this.maxHeadSize) break;
        this.held = rest;
        return Buffer.from(passed, 'latin1');
      }
      const length = end.index + end[0].length;
      if (!rest.startsWith('100', FIRST_DIGIT)) passed += rest.slice(0, length);
      rest = rest.slice(length);
    }
    this.active = false;
    this.held = '';
    return Buffer.from(passed + rest, 'latin1');
  }
}
