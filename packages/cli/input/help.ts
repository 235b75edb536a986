import { type Flags, toggle } from './flags.ts';

/** For the help alone: `main` answers this flag before a subcommand runs. */
export const HELP_FLAG = { help: { ...toggle('Show this help'), short: 'h' } };

const HELP_COLUMN = 29;
const LINE_WIDTH = 100;

/** The lines of help for a table of flags. */
export function helpOf(flags: Flags, column = HELP_COLUMN): string {
  const indent = `\n${' '.repeat(column)}`;
  const lines = Object.entries(flags).map(([name, { short, value = '', help }]) => {
    const usage = `  ${short ? `-${short},` : '   '} --${name} ${value}`;
    return (
      (usage.length < column ? usage.padEnd(column) : usage + indent) + wrap(help, LINE_WIDTH - column).join(indent)
    );
  });
  return lines.join('\n');
}

/** The help for flags under headings. A flag stands in the first group that names it, or else under "Other". */
export function groupedHelpOf<T extends Flags>(
  flags: T,
  groups: Record<string, readonly (keyof T & string)[]>,
): string {
  const left = new Map(Object.entries(flags));
  const sections = Object.entries({ ...groups, Other: Object.keys(flags) }).flatMap(([heading, names]) => {
    const members: Flags = {};
    for (const name of names) {
      const flag = left.get(name);
      if (flag) members[name] = flag;
      left.delete(name);
    }
    return Object.keys(members).length > 0 ? [`${heading}:\n${helpOf(members)}`] : [];
  });
  return sections.join('\n\n');
}

/** The names in a table of flags, to make a group of. */
export const namesOf = <T extends Flags>(flags: T): (keyof T & string)[] => Object.keys(flags);

function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(/\s+/)) {
    const longer = `${lines.at(-1) ?? ''} ${word}`;
    if (lines.length > 0 && longer.length <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}
