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
  return (key) => {
    let result = results.get(key);
    if (result === undefined) {
      if (results.size >= size) results.clear();
      result = compute(key);
      if (key.length <= maxKeyLength) results.set(key, result);
    }
    return result;
  };
}

/** Remembers the results for parts of a config, so that equal parts get the same result object. */
export function memoData<Data extends object, Result>(compute: (data: Data) => Result): (data: Data) => Result {
  const slotFor = memoText((): { result?: Result } => ({}), undefined, Infinity);
  return memo((data) => (slotFor(JSON.stringify(data)).result ??= compute(data)));
}
