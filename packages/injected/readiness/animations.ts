import { nextFrame } from '../dom/changes.ts';
import { finiteAnimations } from '../dom/waits.ts';
import type { PageTask } from '../shared/tasks.ts';

const MAX_ANIMATIONS = 10;
/** An animation stays here until a frame after its end, in which the page hears of that. */
const watched = new Set<Animation>();

/**
 * The animations whose end may be what the content waits for, as timers. On an unfinished page that is any. On one with
 * `slots`, it is those that a script made and those that move a slot.
 */
export function animationTasks(slots: Element[] | 'unfinished', onEnd: () => void): PageTask[] {
  const mayHoldContent = (animation: Animation): boolean => {
    const isOfStyles = animation instanceof CSSAnimation || animation instanceof CSSTransition;
    const { target } = animation.effect as KeyframeEffect;
    return slots === 'unfinished' || !isOfStyles || slots.some((slot) => target?.contains(slot));
  };
  for (const animation of slots.length > 0 ? finiteAnimations().filter(mayHoldContent) : []) {
    if (watched.has(animation) || watched.size >= MAX_ANIMATIONS) continue;
    watched.add(animation);
    const end = async (): Promise<void> => {
      await nextFrame();
      watched.delete(animation);
      onEnd();
    };
    animation.finished.then(end, end);
  }
  return [...watched]
    .filter((animation) => animation.playState !== 'paused' && slots.length > 0 && mayHoldContent(animation))
    .map(({ effect, currentTime }) => {
      const delay = Number(effect?.getComputedTiming().endTime);
      const key = `${delay} 0 an animation`;
      return { kind: 'timer', key, delay, age: Number(currentTime), runs: 0, isMovable: false };
    });
}
