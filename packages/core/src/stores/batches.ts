const MAX_BATCH = 2000;

/** Runs `work` once at a time, each time on all the items that arrived meanwhile. */
export function inBatches<Item>(
  work: (items: Item[]) => Promise<unknown>,
): (item: Item) => Promise<unknown> {
  let gathering: Item[] | undefined;
  let last: Promise<unknown> = Promise.resolve();
  return (item) => {
    if (!gathering) {
      const items: Item[] = (gathering = []);
      const start = () => {
        gathering = undefined;
        return work(items);
      };
      last = last.then(start, start);
    }
    if (gathering.length >= MAX_BATCH) return Promise.reject(new Error('too much is waiting'));
    gathering.push(item);
    return last;
  };
}
