// Reads the code blocks, links and heading anchors of a markdown text.

const FENCE = /^ *```(\w*) *(.*)\n([^]*?)^ *```/gm;

export interface CodeBlock {
  language: string;
  /** What follows the language on the fence, or an empty string. */
  fileName: string;
  /** The line of the opening fence. */
  line: number;
  code: string;
}

export function codeBlocks(markdown: string): CodeBlock[] {
  return [...markdown.matchAll(FENCE)].map((match) => ({
    language: match[1],
    fileName: match[2],
    line: markdown.slice(0, match.index).split('\n').length,
    code: match[3],
  }));
}

/** The targets of links and images that have no scheme, such as `pages.md#fields`. */
export function relativeLinks(markdown: string): string[] {
  const prose = markdown.replace(FENCE, '').replace(/`[^`]*`/g, '');
  return [...prose.matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)/gm)]
    .map(([, inline, reference]) => inline ?? reference)
    .filter((target) => !/^[a-z]+:/.test(target));
}

/** The anchors that GitHub gives to the headings. */
export function anchors(markdown: string): Set<string> {
  const found = new Set<string>();
  for (const [, heading] of markdown.replace(FENCE, '').matchAll(/^#+ +(.+)$/gm)) {
    const slug = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let repeat = 1; found.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    found.add(anchor);
  }
  return found;
}
