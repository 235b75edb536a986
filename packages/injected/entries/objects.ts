type Embedding = HTMLObjectElement | HTMLEmbedElement;

const POLICY = "object-src 'self' data: blob:";

/**
 * Firefox lets no protocol hold the request of an `<object>` or `<embed>`. So one that leads to another origin is refused
 * by a content security policy, and gets a frame in its place, whose requests are held. It runs before the page's scripts.
 */
export default function objects(): void {
  addPolicy();
  const frames = new WeakMap<Embedding, HTMLIFrameElement>();
  const onViolation = (event: SecurityPolicyViolationEvent): void => {
    if (event.originalPolicy !== POLICY) return;
    // The page did not ask for this policy, and would report it as an attack.
    event.stopImmediatePropagation();
    for (const element of embeddingsIn(document)) {
      const url = element instanceof HTMLObjectElement ? element.data : element.src;
      if (!isNamedBy(event, url) || frames.get(element)?.src === url) continue;
      frames.get(element)?.remove();
      frames.set(element, addFrame(element, url));
    }
  };
  addEventListener('securitypolicyviolation', onViolation, true);
}

function embeddingsIn(root: ParentNode): Embedding[] {
  return [...root.querySelectorAll('*')].flatMap((element) => {
    if (element instanceof HTMLObjectElement || element instanceof HTMLEmbedElement) return [element];
    return element.shadowRoot ? embeddingsIn(element.shadowRoot) : [];
  });
}

/** The event names no element, and of a URL of another origin only that origin. */
function isNamedBy({ blockedURI }: SecurityPolicyViolationEvent, url: string): boolean {
  return URL.canParse(url) && (new URL(url).origin === blockedURI || url.split('#', 1)[0] === blockedURI);
}

function addFrame(element: Embedding, url: string): HTMLIFrameElement {
  const frame = document.createElement('iframe');
  frame.src = url;
  if (element.width) frame.width = element.width;
  if (element.height) frame.height = element.height;
  // An object that has not loaded shows its children.
  if (element instanceof HTMLObjectElement) element.prepend(frame);
  else element.after(frame);
  return frame;
}

/** A policy stays in force when its element is gone. It counts only in the document's head, which may not be there yet. */
function addPolicy(): void {
  const added: Element[] = [];
  const add = <T extends Element>(parent: ParentNode, element: T): T => {
    added.push(element);
    return parent.appendChild(element);
  };
  const create = (name: string): Element => document.createElementNS('http://www.w3.org/1999/xhtml', name);
  const root = document.documentElement ?? add(document, create('html'));
  const head = document.head ?? add(root, create('head'));
  add(head, Object.assign(create('meta'), { httpEquiv: 'Content-Security-Policy', content: POLICY }));
  for (const element of added) element.remove();
}
