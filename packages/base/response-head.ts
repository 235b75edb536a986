/** A response's head as the server sent it, as far as a browser tells. */
export interface ResponseHead {
  status: number;
  statusText: string;
  /** A repeated header has an entry for each value that the browser kept apart. */
  headers: [name: string, value: string][];
  /** Such as `http/1.1` or `h2`. */
  protocol?: string;
}

/** The largest body that browsers are asked to keep. */
export const MAX_KEPT_BODY_BYTES = 50_000_000;

/** The value of the header with this lower-case name, with repeats joined. */
export function headerOf({ headers }: ResponseHead, name: string): string | undefined {
  const values = headers.filter(([each]) => each.toLowerCase() === name).map(([, value]) => value);
  return values.length > 0 ? values.join(', ') : undefined;
}

/** Whether the body was sent in a content coding that browsers undo. */
export function isCompressed(head: ResponseHead): boolean {
  return /gzip|deflate|\bbr\b|zstd|\bdc[bz]\b/i.test(headerOf(head, 'content-encoding') ?? '');
}

/** The size of the body as the page gets it, if the head states that. */
export function statedBodyBytes(head: ResponseHead): number | undefined {
  const length = headerOf(head, 'content-length') ?? '';
  const isValid = /^\d+$/.test(length) && !isCompressed(head) && !headerOf(head, 'transfer-encoding');
  return isValid ? Number(length) : undefined;
}
