import {
  type CallOptions,
  ElementNotFoundError,
  InvalidArgumentError,
  NavigationError,
  StaleNodeError,
} from '../base/index.ts';
import type { Frame, NodeHandle, Snapshot, SnapshotElement, SpiderPage } from '../index.ts';
import { type Budget, budgetOf } from './budget.ts';
import { actionOf, answerTo, timeOriginOf, type FormResult, resultOf } from './form-result.ts';

/** A field or button of a form, which the form may lack. */
type Part = SnapshotElement | null;

/**
 * Fills in the page's login form, in one step or two, and sends it. A field that no person could see stays empty. The
 * time limit is 30 seconds by default.
 */
export async function login(
  page: SpiderPage | Frame,
  user: string,
  password: string,
  options?: CallOptions,
): Promise<FormResult> {
  checkText('login', { user, password });
  const budget = budgetOf('login', options);
  let snapshot = await page.snapshot(budget());
  const askedAt = await timeOriginOf(page, budget);
  let form = actionOf(snapshot, 'login');
  if (!form)
    throw new ElementNotFoundError(`login: ${snapshot.url} shows no login form. If it is in a frame, pass that frame.`);
  if (!form.password) {
    await send(snapshot, form.submit, await fill(snapshot, form.username, user, budget), budget);
    const first = snapshot;
    snapshot = await answerTo(page, first, budget);
    form = actionOf(snapshot, 'login');
    if (!form?.password) return resultOf(page, first, askedAt, snapshot, budget);
  }
  await fill(snapshot, form.username, user, budget);
  await send(snapshot, form.submit, await fill(snapshot, form.password, password, budget), budget);
  return resultOf(page, snapshot, askedAt, await answerTo(page, snapshot, budget), budget);
}

/**
 * Enters a verification code, in one field or in a box for each character, and sends it. The time limit is 30 seconds by
 * default.
 */
export async function enterCode(page: SpiderPage | Frame, code: string, options?: CallOptions): Promise<FormResult> {
  checkText('enterCode', { code });
  const budget = budgetOf('enterCode', options);
  const snapshot = await page.snapshot(budget());
  const askedAt = await timeOriginOf(page, budget);
  const { inputs, submit } = actionOf(snapshot, 'enter-code') ?? {};
  if (!inputs) throw new ElementNotFoundError(`enterCode: ${snapshot.url} shows no field for a code.`);
  const parts = inputs.length > 1 ? [...code.replace(/[\s-]/g, '')] : [code.trim()];
  const counts = `the page has ${inputs.length} boxes, and the code has ${parts.length} characters`;
  if (parts.length !== inputs.length) throw new InvalidArgumentError(`enterCode: ${counts}.`);
  let lastField: NodeHandle | null = null;
  for (const [index, input] of inputs.entries()) lastField = await fill(snapshot, input, parts[index] ?? '', budget);
  // Many pages send a code by themselves at its last character, and a code is good only once.
  await page.waitForReady(budget());
  await send(snapshot, submit ?? null, lastField, budget).catch((error: unknown) => {
    if (!(error instanceof StaleNodeError || error instanceof NavigationError)) throw error;
  });
  return resultOf(page, snapshot, askedAt, await answerTo(page, snapshot, budget), budget);
}

/** No message repeats a value, which may be a password. */
export function checkText(label: string, values: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(values))
    if (typeof value !== 'string' || value === '')
      throw new InvalidArgumentError(`${label}: the ${name} must be a string that is not empty.`);
}

/** Fills a field, if the form has it. */
async function fill(snapshot: Snapshot, element: Part, value: string, budget: Budget): Promise<NodeHandle | null> {
  if (!element) return null;
  const field = await snapshot.resolve(element, budget());
  // Some fields are read-only until they are entered, to keep autofill away.
  if (element.attrs?.readonly) await field.click(budget());
  await field.fill(value, budget());
  return field;
}

/** Sends a form by its button, or else by Enter in its last field. */
async function send(snapshot: Snapshot, submit: Part, lastField: NodeHandle | null, budget: Budget): Promise<void> {
  const button = submit && (await snapshot.resolve(submit, budget()));
  // A cookie banner may lie over the button, and the keyboard reaches it all the same.
  const isCovered = !!actionOf(snapshot, 'accept-cookies');
  await (button && !isCovered ? button.click(budget()) : (button ?? lastField)?.press('Enter', budget()));
}
