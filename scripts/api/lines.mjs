// Flags, routes and tools are reported one to a line, as `subject` or `subject: trait; trait`.

/** Writes a line. Traits that are false or undefined are left out. */
export function line(subject, traits) {
  const held = traits.filter(Boolean);
  return held.length > 0 ? `${subject}: ${held.join('; ')}` : subject;
}

/** Reads lines into a map from each subject to its traits. */
export function parseLines(text) {
  const entries = text
    .split('\n')
    .filter(Boolean)
    .map((each) => {
      const [subject, traits] = each.split(/: (.*)/);
      return [subject, traits?.split('; ') ?? []];
    });
  return new Map(entries);
}
