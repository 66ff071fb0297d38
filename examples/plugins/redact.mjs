// Replaces whatever matches `pattern` in text responses, a line at a time.

/** A line is held until it ends, so that a match split between two chunks is still found. */
const MAX_LINE_LENGTH = 1024 * 1024;

/** @type {import('axon-gateway/plugin').Plugin<{ pattern?: string, replacement?: string }, RegExp>} */
export default {
  init({ options }) {
    if (!options.pattern) throw new Error('options.pattern is required');
    return new RegExp(options.pattern, 'gm');
  },

  transformResponse(response, request, { options, state: pattern }) {
    if (!/^text\/|json|xml/i.test(response.headers.get('content-type') ?? '')) return undefined;
    const redact = (/** @type {string} */ text) =>
      text.replace(pattern, options.replacement ?? '[redacted]');

    return async function* (body) {
      const decoder = new TextDecoder();
      let held = '';
      for await (const chunk of body) {
        held += decoder.decode(chunk, { stream: true });
        const end = held.lastIndexOf('\n') + 1;
        if (end > 0) yield redact(held.slice(0, end));
        held = held.slice(end);
        if (held.length > MAX_LINE_LENGTH) throw new Error('a line is too long to check');
      }
      if (held !== '') yield redact(held + decoder.decode());
    };
  },
};
