/** The kinds of region of a Semantic Object Model. */
export type RegionRole = 'navigation' | 'main' | 'aside' | 'header' | 'footer' | 'form' | 'dialog' | 'content';

/** The kinds of element of a Semantic Object Model. */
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
  /** The address of a link, as the page wrote it. */
  href?: string;
  /** The `rel` attribute of a link. */
  rel?: string;
  /** The name under which a field is submitted. */
  name?: string;
  /** The type of a text field, such as `email` or `password`. */
  input_type?: string;
  /** What a button does: `submit`, `reset` or `button`. */
  button_type?: string;
  /** The `autocomplete` attribute of a field. */
  autocomplete?: string;
  /** The text that an empty field shows. */
  placeholder?: string;
  /** The present value of a field. That of a password is never included. */
  value?: string;
  /** Set if a checkbox or a radio button is checked. */
  checked?: boolean;
  /** Set if the control is disabled. */
  disabled?: boolean;
  /** Set if the field must be filled. */
  required?: boolean;
  /** The level of a heading, from 1 to 6. */
  level?: number;
  /** The alternative text of an image. */
  alt?: string;
  /** The first 300 options of a select, and any later one that is selected. */
  options?: { value: string; text: string; selected?: boolean; disabled?: boolean; group?: string }[];
  /** The first five items of a list, and then a note of how many more there are. */
  items?: { text: string }[];
  /** The headers of the first 12 columns of a table. */
  headers?: string[];
  /** The first 30 rows of a table, each cut to 12 columns. */
  rows?: string[][];
  /** The ARIA attributes, by name without `aria-`. */
  aria?: Record<string, string | boolean>;
  [name: string]: unknown;
}

/** An element of a Semantic Object Model. */
export interface SomElement {
  /** An id that stays the same when the same page is loaded again. */
  id: string;
  /** The kind of element. */
  role: ElementRole;
  /** Its `id` attribute. */
  html_id?: string;
  /** Its visible text, cut to 200 characters. */
  text?: string;
  /** Its label, if that differs from its text. */
  label?: string;
  /** What can be done with it. Only controls have actions. */
  actions?: ('click' | 'type' | 'clear' | 'select' | 'toggle')[];
  /** Its attributes and its state. */
  attrs?: SomAttributes;
  /** What its class names suggest, such as `primary`, `danger` or `loading`. */
  hints?: string[];
}

/** A region of a Semantic Object Model, such as the navigation or a form. */
export interface SomRegion {
  /** The id of the region within the model. */
  id: string;
  /** The kind of region. */
  role: RegionRole;
  /** Its label, if it has one. */
  label?: string;
  /** The `action` attribute of a form. */
  action?: string;
  /** The `method` attribute of a form, in upper case. */
  method?: string;
  /** The `target` attribute of a form. */
  target?: string;
  /** The `enctype` attribute of a form. */
  enctype?: string;
  /** Set if a form has the `novalidate` attribute. */
  novalidate?: boolean;
  /** The `accept-charset` attribute of a form. */
  accept_charset?: string;
  /** The `autocomplete` attribute of a form. */
  autocomplete?: string;
  /** The elements in the region, in the order of the page. */
  elements: SomElement[];
}

/** A page in the JSON format of the Semantic Object Model (SOM), which describes it as regions and typed elements. */
export interface SomDocument {
  /** The version of the format. */
  som_version: string;
  /** The URL of the page. */
  url: string;
  /** The title of the page. */
  title: string;
  /** The language that the page declares, or `en` if it declares none. */
  lang: string;
  /** The parts of the page, each with its elements. */
  regions: SomRegion[];
  /** The sizes of the HTML and of this model in bytes, and how many elements and controls the model has. */
  meta: { html_bytes: number; som_bytes: number; element_count: number; interactive_count: number };
  /** What the page says about itself in JSON-LD, meta tags and link elements. */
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
  /** What kind of message it is, by its role and its class names. */
  kind: 'error' | 'warning' | 'success' | 'info';
  /** The visible text of the message. */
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

/** All that one pass over the page gives. */
export interface Capture {
  head: Pick<SomDocument, 'url' | 'title' | 'lang' | 'structured_data'>;
  baseUrl: string;
  htmlBytes: number;
  viewport: { width: number; height: number };
  regions: Omit<SomRegion, 'id' | 'elements'>[];
  elements: Captured[];
  alerts: PageAlert[];
}
