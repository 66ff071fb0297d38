export interface Flushable {
  flush(): void;
}

let waiting: Flushable[] = [];

function flushAll(): void {
  const batch = waiting;
  waiting = [];
  for (const item of batch) item.flush();
}

/** One immediate serves every response of a turn of the event loop. */
export function flushAtEndOfTurn(item: Flushable): void {
  if (waiting.push(item) === 1) setImmediate(flushAll);
}
