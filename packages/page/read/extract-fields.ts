import {
  type CallOptions,
  ElementNotFoundError,
  finishesInTime,
  isTimeout,
  show,
  TimeoutError,
} from '../../base/index.ts';
import { type FieldGap, type FieldReading, type Fields, FieldSet, type Unconverted } from '../../extract/index.ts';
import type { Call } from '../call/call.ts';
import { fieldContext, noteFieldDoubts } from '../call/fields.ts';
import { callInPage, readInPage } from '../call/in-page.ts';
import { IN_PAGE_WAIT_MS, repeat } from '../call/repeat.ts';
import { Trace, type TraceEntry } from '../readiness/trace.ts';
import { type GuardedRead, LIVENESS_CHECK_MS, readWhenReady } from './content.ts';
import { queryableDataOf } from './data-source.ts';

/** The options of `extractFields`. */
export interface ExtractFieldsOptions extends CallOptions {
  /** Receives each step of the wait as it happens. */
  onTrace?: (entry: TraceEntry) => void;
  /** @internal Receives the texts that `as` gave no value for. */
  onUnconverted?: (all: Unconverted[]) => void;
}

/** The values that came from the page, and what they were converted to. */
interface PageReading extends FieldReading {
  values: unknown[];
}

/** The fields of the page, once it is complete and nothing is pending that could fill an empty one. */
export async function extractFields(
  call: Call,
  fields: Fields,
  { onTrace, onUnconverted }: ExtractFieldsOptions = {},
): Promise<unknown> {
  const fieldSet = new FieldSet(fields);
  const { plans } = fieldSet;
  const { frame, deadline } = call;
  const trace = onTrace && new Trace(deadline, onTrace);
  // A bad selector should not have to sit out the wait.
  const willWait = !frame.document.progress.settled && !frame.noDocument && !frame.isNavigating;
  if (willWait && deadline.remaining > LIVENESS_CHECK_MS) await readInPage(call, 'checkFields', plans);
  for (;;) {
    const reading = await readPatiently(call, fieldSet, trace);
    const error = missingFieldError(call, reading);
    if (!error) {
      noteFieldDoubts(call, reading, fieldSet.paths);
      onUnconverted?.(reading.unconverted);
      return reading.records[0];
    }
    if (deadline.remaining === 0) throw error;
    const rejected = fieldSet.hasConversions ? JSON.stringify(reading.values) : '';
    const filled = repeat(call, () => readInPage(call, 'hasRequiredFields', plans, rejected, IN_PAGE_WAIT_MS));
    await finishesInTime(filled, deadline);
    // What brought the field may be bringing more.
    frame.document.progress.settled = null;
  }
}

/** Reads a record again and again until every required field has a value. */
export async function readRequired(call: Call, fieldSet: FieldSet, read: () => Promise<unknown[]>): Promise<unknown> {
  let missing: Error | null = null;
  try {
    const reading = await repeat(call, async () => {
      const latest = await fieldSet.read([await read()], fieldContext(call));
      missing = missingFieldError(call, latest);
      return !missing && latest;
    });
    noteFieldDoubts(call, reading);
    return reading.records[0];
  } catch (error) {
    throw isTimeout(error, call.deadline) ? (missing ?? error) : error;
  }
}

async function readPatiently(call: Call, fieldSet: FieldSet, trace: Trace | undefined): Promise<PageReading> {
  let hasChanged = false;
  const read: GuardedRead<unknown[]> = async (reader, request) => {
    await queryableDataOf(reader);
    const reading = await callInPage(reader, 'core', 'guardedFields', fieldSet.plans, request);
    hasChanged = reading[0] !== null;
    return reading;
  };
  const convert = async (values: unknown[]): Promise<PageReading> => ({
    values,
    ...(await fieldSet.read([values], fieldContext(call))),
  });
  let values = await readWhenReady(call, read, { trace });
  // What was in doubt may have arrived between the wait and the read.
  if (hasChanged && call.frame.document.progress.latest?.doubts.length && call.deadline.remaining > LIVENESS_CHECK_MS)
    values = await readWhenReady(call, read, { trace });
  const { document } = call.frame;
  const first = await convert(values);
  const hasWorkLeft = !!document.progress.latest?.ignored.length;
  if (!hasWorkLeft || call.deadline.remaining === 0 || first.gaps.length === 0) return first;
  try {
    values = await readWhenReady(call, read, { trace, wanted: fieldSet });
  } catch (error) {
    // A page that is too busy to be read once more has still given the first reading, and has doubts to go with it.
    if (error instanceof TimeoutError && call.frame.document.progress.latest?.doubts.length) return first;
    throw error;
  }
  const isSamePage = call.frame.document === document || first.valueCount === 0;
  const second = await convert(values);
  // The work that was waited for may just as well have taken content away, as a paywall or a redirect does.
  const lacksLess = missingFields(second).length < missingFields(first).length;
  return lacksLess || (isSamePage && countFound(second) > countFound(first)) ? second : first;
}

/** A placeholder that gave way to an unclear text is news too, since that text is to be reported. */
function countFound({ valueCount, gaps }: FieldReading): number {
  return valueCount + gaps.filter(({ isUnclear }) => isUnclear).length;
}

function missingFields({ gaps }: FieldReading): FieldGap[] {
  return gaps.filter(({ plan }) => plan.required);
}

function missingFieldError({ deadline, frame }: Call, reading: FieldReading): Error | null {
  const missing = missingFields(reading);
  if (missing.length === 0) return null;
  const names = missing.map(
    ({ path, plan: { selector } }) => `"${path}"${selector === undefined ? '' : ` (${show(selector)})`}`,
  );
  const subject = names.length === 1 ? `field ${names[0]} has` : `fields ${names.join(', ')} have`;
  const reasons = missing.map(({ path, reason }) => (reason ? ` In "${path}", ${reason}.` : '')).join('');
  const doubts = frame.document.progress.latest?.doubts ?? [];
  const why = reasons + (doubts.length > 0 ? ` In doubt: ${doubts.join('; ')}.` : '');
  const message = `${deadline.label}: after ${Math.round(deadline.timeout)} ms, the required ${subject} no value.${why}`;
  return new ElementNotFoundError(message);
}
