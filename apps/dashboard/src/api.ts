/** Kept for this tab only, and sent as a header: no cookie exists for another site to ride on. */
const TOKEN_KEY = 'axon-token';

export class Refused extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;
export const keepToken = (token: string) => sessionStorage.setItem(TOKEN_KEY, token);

/** A POST if there is a body. Paths are relative, so the page works below a proxy's prefix. */
export async function ask<Answer>(
  path: string,
  body?: object,
  withinMs = 120_000,
): Promise<Answer> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const response = await fetch(path, {
    method: body ? 'POST' : 'GET',
    headers: token === null ? {} : { authorization: `Bearer ${token}` },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(withinMs),
  });
  if (response.ok) return (await response.json()) as Answer;
  const { error } = (await response.json().catch(() => ({}))) as { error?: string };
  throw new Refused(response.status, error ?? `it answered ${response.status}`);
}

export function causeOf(error: unknown): string {
  return error instanceof Refused ? error.message : 'the gateway does not answer';
}
