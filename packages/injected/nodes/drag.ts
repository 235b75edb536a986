import { ancestry, safe } from '../dom/elements.ts';
import { elementAt, type Point } from './geometry.ts';

let held: { source: Element; dataTransfer: DataTransfer } | null = null;

function fire(target: Element, type: string, dataTransfer: DataTransfer, { x, y }: Point): boolean {
  const init = { bubbles: true, cancelable: true, composed: true, clientX: x, clientY: y, dataTransfer };
  return safe(target).dispatchEvent(new DragEvent(type, init));
}

/** Starts an HTML drag by events, for a browser whose automated mouse cannot. `false` if nothing there is draggable. */
export function pickUp(point: Point): boolean {
  const source = ancestry(elementAt(point)).find((each) => (safe(each) as HTMLElement).draggable);
  const dataTransfer = new DataTransfer();
  held = source && fire(source, 'dragstart', dataTransfer, point) ? { source, dataTransfer } : null;
  return held !== null;
}

/** Ends that drag. As with a real one, there is a drop only where `dragover` was cancelled. */
export function drop(point: Point): void {
  if (!held) return;
  const { source, dataTransfer } = held;
  const target = elementAt(point);
  held = null;
  if (target) {
    fire(target, 'dragenter', dataTransfer, point);
    fire(target, fire(target, 'dragover', dataTransfer, point) ? 'dragleave' : 'drop', dataTransfer, point);
  }
  fire(source, 'dragend', dataTransfer, point);
}
