import { doc, eachElement, isElement, safe, shadowOf } from './elements.ts';

/** The document as HTML. With `shadow`, open shadow roots are written as declarative templates. */
export function serializeDocument(shadow: boolean): string {
  const root = doc.documentElement as Element | null;
  const doctype = doc.doctype ? new XMLSerializer().serializeToString(doc.doctype) : '';
  if (!root) return doctype;
  // Chrome shows XML through a viewer, which keeps the real document in this element.
  const xmlSource = doc.contentType.includes('xml') && doc.getElementById('webkit-xml-viewer-source-xml');
  if (xmlSource) return [...xmlSource.childNodes].map((node) => new XMLSerializer().serializeToString(node)).join('');
  return doctype + (shadow && doc.contentType === 'text/html' ? withShadowRoots(root) : root.outerHTML);
}

/** An element's outer HTML, or the text of another kind of node. */
export function outerHtmlOf(node: Node): string {
  return isElement(node) ? safe(node).outerHTML : (node.textContent ?? '');
}

function withShadowRoots(root: Element): string {
  const shadowRoots: ShadowRoot[] = [];
  eachElement(root, (element) => {
    const shadow = shadowOf(element);
    if (shadow) shadowRoots.push(shadow);
  });
  const closingTag = `</${root.localName}>`;
  const openingTag = (root.cloneNode(false) as Element).outerHTML.slice(0, -closingTag.length);
  return openingTag + root.getHTML({ shadowRoots }) + closingTag;
}
