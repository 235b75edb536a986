// Splits a `sh` block into commands.
import type { Comment } from './claims.ts';

export interface Command {
  text: string;
  /** The comment on the command's line, and those on the lines up to the next command. */
  comments: Comment[];
}

const CODE_AND_COMMENT = /^((?:'[^']*'|"[^"]*"|.)*?)(?:(?:^|\s)#(.*))?$/;

export function commandsOf(block: string): Command[] {
  const commands: Command[] = [];
  for (const [line, source] of block.replaceAll('\\\n', '').split('\n').entries()) {
    const [, before, comment] = CODE_AND_COMMENT.exec(source.trim())!;
    const code = before.trim();
    if (code !== '') commands.push({ text: code, comments: [] });
    if (comment !== undefined) commands.at(-1)?.comments.push({ text: comment.trim(), line, code });
  }
  return commands;
}
