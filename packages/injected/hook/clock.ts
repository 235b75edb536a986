// Every clock that a page can read gets the same lead over real time, which only ever grows.
import { apply, construct, SafeWeakMap } from './natives.ts';
import { type Native, replaceClass, type Trap, wrap, wrapAccessor } from './wrap.ts';

interface Instant {
  add(duration: object): Instant;
  toZonedDateTimeISO(zone: unknown): Record<string, () => unknown>;
}

interface TemporalNow {
  instant(): Instant;
  timeZoneId(): string;
}

const NativeDate = Date;
const realDateNow = Date.now;
let skew = 0;
let lastFrameTime = 0;

/** Milliseconds by which the page's clocks are ahead. */
export function currentSkew(): number {
  return skew;
}

export function advanceClocks(milliseconds: number): void {
  skew += milliseconds;
}

/** The time to give a frame's callback. A real frame may have begun before one that was run ahead. */
export function frameTime(realTime: number): number {
  if (realTime + skew > lastFrameTime) lastFrameTime = realTime + skew;
  return lastFrameTime;
}

const dateNow = (): number => realDateNow() + skew;

const readAhead: Trap = (native, self, args) => {
  const time = apply(native, self, args);
  return typeof time === 'number' ? time + skew : time;
};

/** Makes the page's clocks ones that can be advanced. A page may keep a reference to any of them, so this comes first. */
export function installClocks(): void {
  wrap(Date, 'now', readAhead);
  replaceClass('Date', {
    construct: (native, args, target) => construct(native, args.length === 0 ? [dateNow()] : args, target) as object,
    apply: () => `${new NativeDate(dateNow()) as unknown as string}`,
  });
  wrap(Performance.prototype, 'now', readAhead);
  installUserTiming();
  installEventTimes();
  wrapAccessor(AnimationTimeline.prototype, 'currentTime', 'get', readAhead);
  wrapAccessor(Animation.prototype, 'startTime', 'get', readAhead);
  wrapAccessor(Animation.prototype, 'startTime', 'set', (native, self, args) =>
    apply(native, self, typeof args[0] === 'number' ? [args[0] - skew] : args),
  );
  installDateFormats();
  installTemporal((window as { Temporal?: { Now: TemporalNow } }).Temporal?.Now);
}

/** An event keeps the time that it was first seen with. */
function installEventTimes(): void {
  const times = new SafeWeakMap<unknown>();
  wrapAccessor(Event.prototype, 'timeStamp', 'get', (native, self, args) => {
    const time = times.get(self) ?? readAhead(native, self, args);
    times.set(self, time);
    return time;
  });
}

function installUserTiming(): void {
  const now = performance.now.bind(performance);
  wrap(Performance.prototype, 'mark', (native, self, args) =>
    apply(native, self, skew > 0 && args.length > 0 ? [args[0], { startTime: now(), ...(args[1] as object) }] : args),
  );
  wrap(Performance.prototype, 'measure', (native, self, args) => {
    const endsNow = skew > 0 && args.length > 0 && typeof args[1] !== 'object' && args[2] === undefined;
    return apply(native, self, endsNow ? [args[0], { start: args[1], end: now() }] : args);
  });
}

/** A format that is given no date takes the present one. */
function installDateFormats(): void {
  const formatNow: Trap = (native, self, args) => apply(native, self, args[0] === undefined ? [dateNow()] : args);
  const formats = new SafeWeakMap<Native>();
  wrap(Intl.DateTimeFormat.prototype, 'formatToParts', formatNow);
  wrapAccessor(Intl.DateTimeFormat.prototype, 'format', 'get', (native, self, args) => {
    const holder = { format: apply(native, self, args) as Native };
    const { format } = holder;
    if (!formats.get(format)) {
      wrap(holder, 'format', formatNow);
      formats.set(format, holder.format);
    }
    return formats.get(format);
  });
}

function installTemporal(now: TemporalNow | undefined): void {
  wrap(now, 'instant', (native, self, args) => (apply(native, self, args) as Instant).add({ milliseconds: skew }));
  const views = {
    zonedDateTime: '',
    plainDateTime: 'toPlainDateTime',
    plainDate: 'toPlainDate',
    plainTime: 'toPlainTime',
  };
  for (const [name, convert] of Object.entries(views)) {
    wrap(now, `${name}ISO`, (_native, _self, args) => {
      const zoned = now?.instant().toZonedDateTimeISO(args[0] ?? now.timeZoneId());
      return convert ? zoned?.[convert]?.() : zoned;
    });
  }
}
