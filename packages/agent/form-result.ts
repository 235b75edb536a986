import { TimeoutError } from '../base/index.ts';
import { SIGN_OUT_PHRASES } from '../extract/index.ts';
import type { Frame, PageAlert, Snapshot, SpiderPage, SuggestedAction } from '../index.ts';
import type { Budget } from './budget.ts';

/** What the page showed after a form was sent. */
export interface FormResult {
  /**
   * It is `needs-code` if the page now asks for a verification code, and `rejected` if the page still asks for the same
   * thing or shows an error in its place.
   */
  outcome: 'accepted' | 'needs-code' | 'rejected';
  /** The errors and notices that the page shows. */
  alerts: PageAlert[];
  /** The page as it is now. */
  snapshot: Snapshot;
}

type ActionKind = SuggestedAction['kind'];
type ActionOf<Kind> = Extract<SuggestedAction, { kind: Kind }>;

// A login page may itself come with a 401, so only a later document's status counts.
const IS_FAILED_ANSWER = `(askedAt) =>
  performance.timeOrigin !== askedAt && performance.getEntriesByType('navigation')[0]?.responseStatus >= 400`;

// Sites give a welcome the role of an alert too, so the words must agree.
export const REFUSAL =
  /invalid|incorrect|wrong|fail|denied|locked|expired|try again|too many|not (?:recogni|match|found|valid)|falsch|ungültig|invál|errat|onjuist|неверн|错误|正しく|올바르지/i;
const isRefusal = ({ kind, text }: PageAlert): boolean => kind === 'error' && REFUSAL.test(text);

/** Whether the page has a link or a button whose words start with one of the phrases. */
export function offers({ elements }: Snapshot, phrases: typeof SIGN_OUT_PHRASES): boolean {
  return elements.some(({ actions, text, label }) => actions && phrases.areAtStartOf(text ?? label ?? ''));
}

/** The snapshot's suggested action of one kind, if it has one. */
export function actionOf<Kind extends ActionKind>(snapshot: Snapshot, kind: Kind): ActionOf<Kind> | undefined {
  return snapshot.suggestedActions().find((action): action is ActionOf<Kind> => action.kind === kind);
}

/** A form that stands as it was may have an answer on its way, later than readiness waits for. */
export async function answerTo(page: SpiderPage | Frame, asked: Snapshot, budget: Budget): Promise<Snapshot> {
  const snapshot = await page.snapshot(budget());
  if (questionOf(snapshot) !== questionOf(asked) || snapshot.url !== asked.url || newAlerts(snapshot, asked).length > 0)
    return snapshot;
  try {
    await page.waitForNetworkIdle({ ...budget(), idleTime: 100 });
    return await page.snapshot(budget());
  } catch (error) {
    if (error instanceof TimeoutError) return snapshot;
    throw error;
  }
}

/** Tells the present document from any later one. */
export function timeOriginOf(page: SpiderPage | Frame, budget: Budget): Promise<unknown> {
  return page.evaluate('performance.timeOrigin', undefined, { ...budget(), world: 'isolated' });
}

function questionOf(snapshot: Snapshot): 'code' | 'password' | 'user' | undefined {
  const form = actionOf(snapshot, 'login');
  return actionOf(snapshot, 'enter-code') ? 'code' : form && (form.password ? 'password' : 'user');
}

function newAlerts(snapshot: Snapshot, asked: Snapshot): PageAlert[] {
  const known = asked.alerts().map(({ text }) => text);
  return snapshot.alerts().filter(({ text }) => !known.includes(text));
}

/** Judges the page that came after a form. `askedAt` is the time origin of the document that held the form. */
export async function resultOf(
  page: SpiderPage | Frame,
  asked: Snapshot,
  askedAt: unknown,
  snapshot: Snapshot,
  budget: Budget,
): Promise<FormResult> {
  const outcomeOf = async (): Promise<FormResult['outcome']> => {
    const question = questionOf(snapshot);
    if (question === 'code') return questionOf(asked) === 'code' ? 'rejected' : 'needs-code';
    // An account's page may ask for the password too, or list errors of its own.
    if (offers(snapshot, SIGN_OUT_PHRASES) && !offers(asked, SIGN_OUT_PHRASES)) return 'accepted';
    if (question || newAlerts(snapshot, asked).some(isRefusal)) return 'rejected';
    const isFailure = await page.evaluate(IS_FAILED_ANSWER, askedAt, { ...budget(), world: 'isolated' });
    return isFailure ? 'rejected' : 'accepted';
  };
  return { outcome: await outcomeOf(), alerts: snapshot.alerts(), snapshot };
}
