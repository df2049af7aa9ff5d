// All data is inserted as text, never as HTML. Elements are reused between updates, so that focus and selection are
// kept.

export function byId<Type extends HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Node[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Writes each direction control as an escape, so that it cannot reorder the text around it. */
export function escapeBidi(text: string): string {
  return text.replace(/\p{Bidi_Control}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function setText(node: Node, text: string): void {
  const shown = escapeBidi(text);
  if (node.textContent !== shown) node.textContent = shown;
}

/** Updates the parent to have one child for each item, in order. */
export function syncChildren<Item extends { readonly id: string }>(
  parent: HTMLElement,
  items: readonly Item[],
  make: (item: Item) => HTMLElement,
  update: (child: HTMLElement, item: Item) => void,
): void {
  const existing = new Map(
    Array.from(parent.children as HTMLCollectionOf<HTMLElement>, (child) => [child.dataset.id, child]),
  );
  const wanted = new Set<string | undefined>(items.map(({ id }) => id));
  for (const [id, child] of existing) if (!wanted.has(id)) child.remove();
  for (const [index, item] of items.entries()) {
    const child = existing.get(item.id) ?? make(item);
    child.dataset.id = item.id;
    // An element loses the focus when it is moved, so those before it make way, and are put back in their turn.
    if (child.contains(document.activeElement))
      for (const other of [...parent.children].slice(index, [...parent.children].indexOf(child))) other.remove();
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
    update(child, item);
  }
}

export type Cell = readonly [text: string, className?: string, title?: string];

/** Fills the cells of a row, except for the first `skip` cells. */
export function fillRow(row: HTMLElement, cells: readonly Cell[], skip = 0): void {
  const headings = row.closest('table')?.tHead?.rows[0]?.cells;
  for (const [index, [text, className = '', title = '']] of cells.entries()) {
    const cell = row.children[index + skip] ?? row.appendChild(element('td'));
    // A narrow screen has no room for columns, so each cell shows its own heading.
    cell.setAttribute('data-heading', headings?.[index + skip]?.textContent ?? '');
    setText(Object.assign(cell, { className, title: escapeBidi(title) }), text);
  }
}

const MAX_ROWS = 200;

/**
 * Returns the items that contain every word in the named search box, and shows their number in the note beside the box.
 * A long list is cut, but it keeps the chosen items and the item that has the focus.
 */
export function filterBySearch<Item extends { readonly id: string }>(
  name: string,
  items: readonly Item[],
  textOf: (item: Item) => string,
  chosen: ReadonlySet<string | undefined>,
  note = '',
): Item[] {
  const words = escapeBidi(byId<HTMLInputElement>(`${name}-search`).value)
    .toLowerCase()
    .split(/\s+/);
  const found = items.filter((item) => words.every((word) => escapeBidi(textOf(item)).toLowerCase().includes(word)));
  const focused = document.activeElement?.closest('tr')?.dataset.id;
  const shown = found.filter(({ id }, index) => index < MAX_ROWS || chosen.has(id) || id === focused);
  const count = shown.length < items.length ? `${shown.length} of ${items.length}` : `${items.length}`;
  setText(byId(`${name}-note`), count + note + (shown.length < found.length ? '. Search for the rest' : ''));
  return shown;
}
