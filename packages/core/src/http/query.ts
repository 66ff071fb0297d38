/** The decoded values of a parameter. `query` is raw, and empty or starting with `?`. */
export function queryValues(query: string, name: string): string[] {
  return query === '' ? [] : new URLSearchParams(query).getAll(name);
}
