/** Remembers the result for each object, for as long as that object lives. */
export function memo<Key extends object, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const results = new WeakMap<Key, Result>();
  return (key) => {
    let result = results.get(key);
    if (result === undefined && !results.has(key)) results.set(key, (result = compute(key)));
    return result as Result;
  };
}

// Longer keys are rarely seen twice, and a few of them would use more memory than all the others.
const MAX_KEY_LENGTH = 500;
const MAX_LENGTH_OF_ALL_KEYS = 2 ** 22;

/**
 * Remembers the result for each string. A payload can produce unlimited strings, so the cache is cleared when it is
 * full.
 */
export function memoText<Result>(
  compute: (key: string) => Result,
  size = 10_000,
  maxKeyLength = MAX_KEY_LENGTH,
): (key: string) => Result {
  const results = new Map<string, Result>();
  let length = 0;
  return (key) => {
    let result = results.get(key);
    if (result !== undefined) return result;
    result = compute(key);
    if (key.length > maxKeyLength) return result;
    if (results.size >= size || length > MAX_LENGTH_OF_ALL_KEYS) {
      results.clear();
      length = 0;
    }
    results.set(key, result);
    length += key.length;
    return result;
  };
}

/** Remembers the results for parts of a config, so that equal parts get the same result object. */
export function memoData<Data extends object, Result>(compute: (data: Data) => Result): (data: Data) => Result {
  const slotFor = memoText((): { result?: Result } => ({}), undefined, Infinity);
  return memo((data) => (slotFor(JSON.stringify(data)).result ??= compute(data)));
}
