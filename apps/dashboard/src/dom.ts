export type Child = Node | string;

/** Strings become text nodes, so nothing from traffic or a config is ever read as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}`);
  return found;
}

export const field = (id: string) => byId(id) as HTMLInputElement;

export type Tone = 'good' | 'warn' | 'bad' | 'quiet';

export const badge = (tone: Tone, text: string) => element('span', `badge ${tone}`, text);

/** A first line, and a quieter one below it. */
export const stacked = (first: Child, second: string) =>
  element('div', '', element('div', 'first', first), element('div', 'second', second));

function isAlike(old: Element, next: Element): boolean {
  return old.cloneNode().isEqualNode(next.cloneNode());
}

/** Changes only what differs, so that focus, selected text and scrolling outlast an update. */
export function update(parent: Element, ...children: Child[]): void {
  children.forEach((child, index) => {
    const next = typeof child === 'string' ? new Text(child) : child;
    const old = parent.childNodes[index];
    if (!old) parent.append(next);
    else if (old instanceof Element && next instanceof Element && isAlike(old, next)) {
      update(old, ...next.childNodes);
    } else if (!old.isEqualNode(next)) old.replaceWith(next);
  });
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

export function notify(id: string, text: string): void {
  update(byId(id), text);
  byId(id).hidden = text === '';
}

export type Column<Row> = readonly [heading: string, cell: (row: Row) => Child, style?: string];

export function table<Row>(
  id: string,
  rows: readonly Row[],
  whenEmpty: string,
  columns: readonly Column<Row>[],
): void {
  const headings = columns.map(([heading, , style = '']) => element('th', style, heading));
  const cellOf = (row: Row, [heading, cell, style = '']: Column<Row>) => {
    const made = element('td', style, cell(row));
    made.dataset.heading = heading;
    return made;
  };
  const lines = rows.map((row) =>
    element('tr', '', ...columns.map((column) => cellOf(row, column))),
  );
  const head = element('thead', '', element('tr', '', ...headings));
  const whole = element('table', '', head, element('tbody', '', ...lines));
  update(byId(id), rows.length > 0 ? whole : element('p', 'empty', whenEmpty));
}
