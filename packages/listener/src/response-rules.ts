const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const NOT_FIELD_TEXT = /[^\t -~\x80-\xff]/;
const LENGTH = /^\d{1,15}$/;

export function isFieldText(text: string): boolean {
  return !NOT_FIELD_TEXT.test(text);
}

/** The last guard against response splitting: a field that fails it is left out. */
export function isSendable(name: string, value: string): boolean {
  return TOKEN.test(name) && isFieldText(value);
}

export function parseLength(value: string | undefined): number | undefined {
  return value !== undefined && LENGTH.test(value) ? Number(value) : undefined;
}

export function allowsContent(method: string, status: number): boolean {
  return status >= 200 && status !== 204 && status !== 304 && method !== 'HEAD';
}
