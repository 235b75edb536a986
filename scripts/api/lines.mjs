// Flags, routes and tools are reported one to a line, as `subject` or `subject: trait; trait`.

/** Writes a line. Traits that are false or undefined are left out. */
export function line(subject, traits) {
  const held = traits.filter(Boolean);
  return held.length > 0 ? `${subject}: ${held.join('; ')}` : subject;
}

/** Reads lines into a map from each subject to its traits. */
function parseLines(text) {
  const entries = text
    .split('\n')
    .filter(Boolean)
    .map((each) => {
      const [subject, traits] = each.split(/: (.*)/);
      return [subject, traits?.split('; ') ?? []];
    });
  return new Map(entries);
}

/** Traits that refuse what was accepted without them. They may be dropped, and all others may only be added. */
const RESTRICTION = /^(required|needs the token|(min|max)\w+ .*|pattern .*)$/;

/** Where the new lines break a user of the old ones, each with the reason. */
export function lineBreaks(oldText, newText) {
  const olds = parseLines(oldText);
  const news = parseLines(newText);
  const breaks = [];
  for (const [subject, oldTraits] of olds) {
    const newTraits = news.get(subject);
    if (!newTraits) {
      breaks.push(`${subject} is gone`);
      continue;
    }
    const lost = oldTraits.filter((trait) => !newTraits.includes(trait) && !RESTRICTION.test(trait));
    const gained = newTraits.filter((trait) => !oldTraits.includes(trait) && restricts(trait, oldTraits));
    breaks.push(
      ...lost.map((trait) => `${subject} has lost "${trait}"`),
      ...gained.map((trait) => `${subject} has gained "${trait}"`),
    );
  }
  for (const [subject, traits] of news) {
    const tool = subject.replace(/ \S+$/, '');
    if (!olds.has(subject) && olds.has(tool) && traits.includes('required')) {
      breaks.push(`${subject} is new and required`);
    }
  }
  return breaks;
}

function restricts(gainedTrait, oldTraits) {
  const isChoice = (trait) => trait.startsWith('may be ');
  if (isChoice(gainedTrait)) return !oldTraits.some(isChoice);
  return gainedTrait === 'takes a value' || RESTRICTION.test(gainedTrait);
}
