import {
  type CallOptions,
  ElementNotFoundError,
  type Frame,
  InvalidArgumentError,
  NavigationError,
  type NodeHandle,
  type PageAlert,
  type Snapshot,
  type SnapshotElement,
  type SpiderPage,
  StaleNodeError,
  type SuggestedAction,
} from '../index.ts';
import { budgetOf } from './budget.ts';

/** What the page showed after a form was sent. */
export interface FormResult {
  /** `accepted`: the form has gone. `needs-code`: the page asks for a code. `rejected`: it still asks for the same. */
  outcome: 'accepted' | 'needs-code' | 'rejected';
  alerts: PageAlert[];
  snapshot: Snapshot;
}

type Budget = () => CallOptions;
type ActionOf<Kind> = Extract<SuggestedAction, { kind: Kind }>;

const actionOf = <Kind extends SuggestedAction['kind']>(snapshot: Snapshot, kind: Kind): ActionOf<Kind> | undefined =>
  snapshot.suggestedActions().find((action): action is ActionOf<Kind> => action.kind === kind);

/** Fills in the page's login form, in one step or two, and sends it [30 s]. A field that no person could see stays empty. */
export async function login(
  page: SpiderPage | Frame,
  user: string,
  password: string,
  options?: CallOptions,
): Promise<FormResult> {
  checkText('login', { user, password });
  const budget = budgetOf('login', options);
  let snapshot = await page.snapshot(budget());
  let form = actionOf(snapshot, 'login');
  if (!form)
    throw new ElementNotFoundError(`login: ${snapshot.url} shows no login form. If it is in a frame, pass that frame.`);
  if (!form.password) {
    await send(snapshot, [[form.username, user]], form.submit, budget);
    snapshot = await page.snapshot(budget());
    form = actionOf(snapshot, 'login');
    if (!form?.password) return resultOf(snapshot, 'login');
  }
  await send(
    snapshot,
    [
      [form.username, user],
      [form.password, password],
    ],
    form.submit,
    budget,
  );
  return resultOf(await page.snapshot(budget()), 'login');
}

/** Enters a verification code, in one field or a box for each character, and sends it [30 s]. */
export async function enterCode(page: SpiderPage | Frame, code: string, options?: CallOptions): Promise<FormResult> {
  checkText('enterCode', { code });
  const budget = budgetOf('enterCode', options);
  const snapshot = await page.snapshot(budget());
  const { inputs, submit } = actionOf(snapshot, 'enter-code') ?? {};
  if (!inputs) throw new ElementNotFoundError(`enterCode: ${snapshot.url} shows no field for a code.`);
  const parts = inputs.length > 1 ? [...code.replace(/[\s-]/g, '')] : [code.trim()];
  if (parts.length !== inputs.length)
    throw new InvalidArgumentError(
      `enterCode: the page has ${inputs.length} boxes, and the code has ${parts.length} characters.`,
    );
  const fields = await fill(
    snapshot,
    inputs.map((input, index) => [input, parts[index] ?? '']),
    budget,
  );
  // Many pages send a code by themselves at its last character, and a code is good only once.
  await page.waitForReady(budget());
  await press(snapshot, fields, submit ?? null, budget).catch((error: unknown) => {
    if (!(error instanceof StaleNodeError || error instanceof NavigationError)) throw error;
  });
  return resultOf(await page.snapshot(budget()), 'enter-code');
}

/** No message repeats a value, which may be a password. */
function checkText(label: string, values: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(values))
    if (typeof value !== 'string' || value === '')
      throw new InvalidArgumentError(`${label}: the ${name} must be a string that is not empty.`);
}

type Entries = [SnapshotElement | null, string][];

async function fill(snapshot: Snapshot, entries: Entries, budget: Budget): Promise<NodeHandle[]> {
  const fields: NodeHandle[] = [];
  for (const [element, value] of entries) {
    if (!element) continue;
    const field = await snapshot.resolve(element, budget());
    await field.fill(value, budget());
    fields.push(field);
  }
  return fields;
}

async function press(
  snapshot: Snapshot,
  fields: NodeHandle[],
  submit: SnapshotElement | null,
  budget: Budget,
): Promise<void> {
  const button = submit && (await snapshot.resolve(submit, budget()));
  // A cookie banner may lie over the button, and the keyboard reaches it all the same.
  const isCovered = !!actionOf(snapshot, 'accept-cookies');
  await (button && !isCovered ? button.click(budget()) : (button ?? fields.at(-1))?.press('Enter', budget()));
}

async function send(
  snapshot: Snapshot,
  entries: Entries,
  submit: SnapshotElement | null,
  budget: Budget,
): Promise<void> {
  await press(snapshot, await fill(snapshot, entries, budget), submit, budget);
}

function resultOf(snapshot: Snapshot, asked: 'login' | 'enter-code'): FormResult {
  const [needsLogin, needsCode] = [actionOf(snapshot, 'login'), actionOf(snapshot, 'enter-code')];
  const outcome = needsCode && asked === 'login' ? 'needs-code' : needsLogin || needsCode ? 'rejected' : 'accepted';
  return { outcome, alerts: snapshot.alerts(), snapshot };
}
