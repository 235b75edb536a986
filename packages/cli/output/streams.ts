import { DraglineError, messageOf, redactText } from '../../base/index.ts';

// Messages quote pages, and a control character could rewrite the terminal.
const CONTROL = /(?![\n\t])\p{Cc}/gu;

/** Writes a line of data to stdout and waits until it is taken. If it cannot be, the command's signal has aborted. */
export function print(line: string): Promise<void> {
  const text = process.stdout.isTTY ? line.replace(CONTROL, '\uFFFD') : line;
  return new Promise((resolve, reject) => {
    // The stream's error event comes after this callback.
    process.stdout.write(`${text}\n`, (error) => (error ? setImmediate(reject, error) : resolve()));
  });
}

/** Writes a message to stderr, without the secrets of the URLs in it. */
export function report(message: string): void {
  process.stderr.write(`${redactText(message).replace(CONTROL, '\uFFFD')}\n`);
}

/** Reports a failure, of `subject` if one is given. Only a fault of the program itself shows a stack. */
export function reportError(error: unknown, subject?: string): void {
  const isForeseen = error instanceof DraglineError || !(error instanceof Error) || 'syscall' in error;
  const message = isForeseen ? messageOf(error) : (error.stack ?? error.message);
  const isNamed = subject === undefined || message.includes(redactText(subject));
  report(isNamed ? `dragline: ${message}` : `dragline: ${subject}: ${message}`);
}
