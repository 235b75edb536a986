import type { SomDocument } from '../../injected/index.ts';
import type { SnapshotElement } from './element.ts';

/** The options of `toText`. */
export interface OutlineOptions {
  /** Adds the address of each link. */
  urls?: boolean;
  /** Leaves out all but controls and headings. */
  controlsOnly?: boolean;
}

const MAX_OPTIONS = 12;
const WORDS: Partial<Record<SnapshotElement['role'], string>> = { text_input: 'input' };
// Quoted, so that no page can pass its text off as a line of ours.
const quote = (text: string): string => JSON.stringify(text);

function controlLine(element: SnapshotElement, { urls }: OutlineOptions): string {
  const { ref, role, text, label, attrs = {}, purpose } = element;
  const { aria = {}, options, href } = attrs;
  const name =
    text && label && !label.includes(text) && text.length < 4 ? `${text} ${label}` : (text ?? label ?? attrs.name);
  const flags = {
    checked: attrs.checked,
    selected: aria.selected,
    pressed: aria.pressed,
    current: aria.current,
    expanded: aria.expanded ?? attrs.open,
    collapsed: (aria.expanded ?? attrs.open) === false,
    required: attrs.required,
    invalid: aria.invalid,
    disabled: attrs.disabled ?? attrs.inert,
  };
  const chosen = options?.filter(({ selected }) => selected).map((option) => option.text);
  const value = chosen ? chosen.join(', ') : /input|area/.test(role) && attrs.value;
  const choices = options?.slice(0, MAX_OPTIONS).map((option) => quote(option.text));
  return [
    `[${ref}] ${WORDS[role] ?? role}`,
    name && quote(name),
    purpose && `(${purpose})`,
    value && `= ${quote(value)}`,
    options && `of ${choices?.join('|')}${options.length > MAX_OPTIONS ? '|…' : ''}`,
    ...Object.entries(flags).map(([flag, isSet]) => isSet && flag),
    href && (urls || !name) && quote(urls ? href : href.slice(0, 60)),
  ]
    .filter(Boolean)
    .join(' ');
}

function contentLines(element: SnapshotElement, controlNames: Set<string | undefined>): string[] {
  const { role, text, label, attrs = {} } = element;
  const name = text ?? label ?? attrs.alt;
  if (role === 'list') {
    // The items of a menu are listed as controls, and then so are those that its last line counts.
    const items = attrs.items?.map((item) => item.text) ?? [];
    const isListed = (item: string): boolean =>
      controlNames.has(item) || (item.endsWith(' more items]') && controlNames.has(items[0]));
    return items.filter((item) => !isListed(item)).map((item) => `- ${quote(item)}`);
  }
  if (role === 'table') {
    const rows = [attrs.headers ?? [], ...(attrs.rows ?? [])].filter((cells) => cells.some(Boolean));
    return [
      ['table', name && quote(name), attrs.description && quote(attrs.description as string)].filter(Boolean).join(' '),
      ...rows.map((cells) => `|${cells.map((cell) => cell.replaceAll('|', '\\|')).join('|')}`),
    ];
  }
  if (role === 'iframe') return [`iframe ${quote(name ?? ((attrs.src as string | undefined) ?? '').slice(0, 100))}`];
  if (!name || (role === 'image' && controlNames.has(name))) return [];
  return [role === 'paragraph' ? quote(name) : `${role} ${quote(name)}`];
}

/** A line for each region and element. Only controls need a reference. */
export function outlineOf(page: SomDocument, elements: readonly SnapshotElement[], options: OutlineOptions): string {
  const lines = [`page ${quote(page.title)} ${page.url.slice(0, 300)}`];
  const names = new Set(elements.flatMap(({ actions, text, label }) => (actions ? [text, label] : [])));
  const regions = new Map(page.regions.map((region) => [region.id, region]));
  let current = '';
  for (const element of elements) {
    const { role, text, label, attrs, actions, visible } = element;
    let own: string[] = [];
    if (actions)
      own = /input|area/.test(role) && !visible && !attrs?.source_role ? [] : [controlLine(element, options)];
    else if (role === 'heading') own = [`${'#'.repeat(attrs?.level ?? 2)} ${text ?? label ?? ''}`];
    else if (visible && !options.controlsOnly) own = contentLines(element, names);
    const region = regions.get(element.region ?? '');
    if (own.length > 0 && region && current !== region.id) {
      current = region.id;
      lines.push(`${region.role}${region.label ? ` ${quote(region.label)}` : ''}:`);
    }
    lines.push(...own);
  }
  return lines.join('\n');
}
