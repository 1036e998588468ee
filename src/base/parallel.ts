/** Both are waited for even if one fails, so that no work outlives its caller. */
export async function both<A, B>(first: Promise<A>, second: Promise<B> | B): Promise<[A, B]> {
  await Promise.allSettled([first, second]);
  return [await first, await second];
}

/** Maps at most `atOnce` items at a time. After a failure, no further one is started. */
export async function mapInParallel<Item, Result>(
  items: readonly Item[],
  atOnce: number,
  map: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  const work = async () => {
    try {
      for (let index = next++; index < items.length; index = next++) results[index] = await map(items[index]!);
    } finally {
      next = items.length;
    }
  };
  await Promise.all(Array.from({ length: atOnce }, work));
  return results;
}
