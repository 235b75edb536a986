/** A result that needs more than the protocol's own copying. */
export interface MarkedResult {
  __dragline: 'thrown' | 'text' | 'json' | 'tooLarge' | 'truthy';
  text?: string;
}

/**
 * Runs a caller's script, so that a throw and an oversized result look the same on every browser. It is sent with each
 * call and runs among the page's own code: it stays small and relies on no built-in.
 */
export default function run(make: () => unknown, args: unknown[], limit: number, asCondition: boolean): unknown {
  const fail = (thrown: unknown): MarkedResult => {
    let text = 'a value that cannot be shown';
    try {
      const { name, message } = (thrown ?? {}) as Partial<Error>;
      if (message !== undefined) text = name ? `${name}: ${message}` : `${message}`;
      else text = typeof thrown === 'object' ? JSON.stringify(thrown) : `${thrown as string}`;
    } catch {
      // The first text stands.
    }
    return { __dragline: 'thrown', text };
  };
  let budget = 50_000;
  const estimateBytes = (value: unknown, depth: number): number => {
    let bytes = 0;
    if (typeof value === 'string') {
      bytes = value.length;
      if (bytes > 1e6 && bytes <= limit)
        for (let at = 0; at < value.length; at++) if ((value[at] as string) > '~') bytes += 5;
    } else if (depth < 4 && typeof value === 'object' && value && !('nodeType' in value) && !('window' in value)) {
      for (const key in value) {
        if (budget-- < 0) break;
        bytes += estimateBytes((value as Record<string, unknown>)[key], depth + 1);
      }
    }
    return bytes;
  };
  // The protocols copy data six times slower than they carry text. This tells whether JSON would lose nothing of it.
  const isPlain = (value: unknown, seen: Set<unknown>, depth: number): boolean => {
    if (typeof value === 'number') return value - value === 0 && (value !== 0 || 1 / value > 0);
    if (typeof value !== 'object' || !value)
      return value === null || typeof value === 'string' || typeof value === 'boolean';
    const prototype: unknown = Object.getPrototypeOf(value);
    if (depth > 20 || 'toJSON' in value || seen.size === seen.add(value).size) return false;
    if (prototype === Array.prototype) {
      for (let at = 0; at < (value as []).length; at++)
        if (!isPlain((value as unknown[])[at], seen, depth + 1)) return false;
    } else
      for (const key in value) if (!isPlain((value as Record<string, unknown>)[key], seen, depth + 1)) return false;
    return prototype === Array.prototype || prototype === Object.prototype;
  };
  const asJson = (value: object): unknown => {
    try {
      const { stringify } = JSON;
      const isNative = `${stringify as unknown as string}`.length < 50 && stringify([{ a: '"' }]) === '[{"a":"\\""}]';
      return isNative && isPlain(value, new Set(), 0) ? { __dragline: 'json', text: stringify(value) } : value;
    } catch {
      return value;
    }
  };
  const finish = (value: unknown): unknown => {
    if (asCondition && value && typeof value !== 'boolean') return { __dragline: 'truthy', value };
    if (typeof value !== 'string' && (typeof value !== 'object' || !value)) return value;
    const bytes = estimateBytes(value, 0);
    if (bytes > limit) return { __dragline: 'tooLarge' };
    // CDP would send a bare string twice.
    if (typeof value === 'string') return value.length > 1e4 ? { __dragline: 'text', text: value } : value;
    const { toJSON, getTime, length, stack, name, message } = value as Record<string, unknown>;
    if (typeof stack === 'string' && typeof message === 'string' && value instanceof Error) return { name, message };
    if ('BYTES_PER_ELEMENT' in value) return [...(value as unknown as number[])];
    const isPlatformValue = typeof toJSON === 'function' && !getTime && length === undefined;
    return isPlatformValue ? (value as { toJSON(): unknown }).toJSON() : bytes < limit / 16 ? asJson(value) : value;
  };
  try {
    let value = make();
    if (typeof value === 'function') value = (value as (...all: unknown[]) => unknown)(args[0], args[1]);
    if (typeof (value as Partial<Promise<unknown>> | undefined)?.then !== 'function') return finish(value);
    return (async () => {
      try {
        return finish(await value);
      } catch (thrown) {
        return fail(thrown);
      }
    })();
  } catch (thrown) {
    return fail(thrown);
  }
}
