// The API server's cache returns every pod in one answer. Parsing that answer whole would take many times its size in
// memory, so it is split into items.

// The nesting depth of the objects in the list's `items`.
const ITEM_DEPTH = 3;

/**
 * Calls `onItem` with the text of each item as it arrives. Resolves to the text of the list, with `null` in place of
 * each item.
 */
export async function splitItems(chunks: AsyncIterable<string>, onItem: (item: string) => void): Promise<string> {
  const open: string[] = [];
  let [rest, item] = ['', ''];
  let [isInString, isEscaped, isInItem] = [false, false, false];
  for await (const chunk of chunks) {
    let copied = 0;
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk.charAt(at);
      if (isEscaped) isEscaped = false;
      else if (character === '"') isInString = !isInString;
      else if (isInString) isEscaped = character === '\\';
      else if (character === '{' || character === '[') {
        if (open.push(character) !== ITEM_DEPTH || open.join('') !== '{[{') continue;
        rest += `${chunk.slice(copied, at)}null`;
        [copied, isInItem] = [at, true];
      } else if (character === '}' || character === ']') {
        open.pop();
        if (!isInItem || open.length >= ITEM_DEPTH) continue;
        onItem(item + chunk.slice(copied, at + 1));
        [item, copied, isInItem] = ['', at + 1, false];
      }
    }
    if (isInItem) item += chunk.slice(copied);
    else rest += chunk.slice(copied);
  }
  return rest;
}
