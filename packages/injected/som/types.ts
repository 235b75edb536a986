/** The kinds of region of a Semantic Object Model. */
export type RegionRole = 'navigation' | 'main' | 'aside' | 'header' | 'footer' | 'form' | 'dialog' | 'content';

/** The kinds of element. */
export type ElementRole =
  | 'link'
  | 'button'
  | 'text_input'
  | 'textarea'
  | 'select'
  | 'checkbox'
  | 'radio'
  | 'details'
  | 'heading'
  | 'image'
  | 'list'
  | 'table'
  | 'paragraph'
  | 'section'
  | 'group'
  | 'separator'
  | 'iframe';

/** The attributes of an element, of which these are the most used. */
export interface SomAttributes {
  href?: string;
  rel?: string;
  name?: string;
  input_type?: string;
  button_type?: string;
  autocomplete?: string;
  placeholder?: string;
  /** Never that of a password. */
  value?: string;
  checked?: boolean;
  disabled?: boolean;
  required?: boolean;
  level?: number;
  alt?: string;
  options?: { value: string; text: string; selected?: boolean; disabled?: boolean; group?: string }[];
  items?: { text: string }[];
  headers?: string[];
  rows?: string[][];
  aria?: Record<string, string | boolean>;
  [name: string]: unknown;
}

/** An element, as the JSON has it. */
export interface SomElement {
  id: string;
  role: ElementRole;
  html_id?: string;
  text?: string;
  label?: string;
  actions?: ('click' | 'type' | 'clear' | 'select' | 'toggle')[];
  attrs?: SomAttributes;
  hints?: string[];
}

/** A region, as the JSON has it. */
export interface SomRegion {
  id: string;
  role: RegionRole;
  label?: string;
  action?: string;
  method?: string;
  target?: string;
  enctype?: string;
  novalidate?: boolean;
  accept_charset?: string;
  autocomplete?: string;
  elements: SomElement[];
}

/** A page as a Semantic Object Model. */
export interface SomDocument {
  som_version: string;
  url: string;
  title: string;
  lang: string;
  regions: SomRegion[];
  meta: { html_bytes: number; som_bytes: number; element_count: number; interactive_count: number };
  structured_data?: {
    json_ld?: Record<string, unknown>[];
    open_graph?: Record<string, string>;
    twitter_card?: Record<string, string>;
    meta?: Record<string, string>;
    links?: { rel: string; href: string; type?: string; hreflang?: string }[];
  };
}

/** A message that the page shows. */
export interface PageAlert {
  kind: 'error' | 'warning' | 'success' | 'info';
  text: string;
}

/** An element with what the JSON has no place for. */
export interface Captured {
  som: Omit<SomElement, 'id'>;
  region: number;
  path: string;
  /** In the document: x, y, width, height. */
  box: [number, number, number, number];
  /** Set where no person could see it, as with a field that is there to catch robots. */
  unseen?: true;
  /** Set for a control or a heading that is drawn but `aria-hidden`. The model has no place for it. */
  ariaHidden?: true;
  /** The number of its form, from 1. */
  form?: number;
  secret?: true;
  /** The length of a text that was cut, and more of it where it may hold a code. */
  length?: number;
  longText?: string;
  /** Set where its classes, or its parent's, say so. */
  pageTurn?: 'next' | 'previous';
}

/** All that one look at the page gives. */
export interface Capture {
  head: Pick<SomDocument, 'url' | 'title' | 'lang' | 'structured_data'>;
  baseUrl: string;
  htmlBytes: number;
  viewport: { width: number; height: number };
  regions: Omit<SomRegion, 'id' | 'elements'>[];
  elements: Captured[];
  alerts: PageAlert[];
}
