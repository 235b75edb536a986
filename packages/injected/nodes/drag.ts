import { renderedParentOf, safe } from '../dom/elements.ts';
import { elementAt, type Spot } from './geometry.ts';

let held: { source: Element; dataTransfer: DataTransfer } | null = null;

function fire(target: Element, type: string, dataTransfer: DataTransfer, { x, y }: Spot): boolean {
  const init = { bubbles: true, cancelable: true, composed: true, clientX: x, clientY: y, dataTransfer };
  return safe(target).dispatchEvent(new DragEvent(type, init));
}

/** Starts an HTML drag by events, for a browser whose automated mouse cannot. `false` if nothing there is draggable. */
export function pickUp(spot: Spot): boolean {
  let source = elementAt(spot);
  while (source && !(safe(source) as HTMLElement).draggable) source = renderedParentOf(source);
  const dataTransfer = new DataTransfer();
  held = source && fire(source, 'dragstart', dataTransfer, spot) ? { source, dataTransfer } : null;
  return held !== null;
}

/** Ends that drag. As with a real one, there is a drop only where `dragover` was cancelled. */
export function drop(spot: Spot): void {
  if (!held) return;
  const { source, dataTransfer } = held;
  const target = elementAt(spot);
  held = null;
  if (target) {
    fire(target, 'dragenter', dataTransfer, spot);
    fire(target, fire(target, 'dragover', dataTransfer, spot) ? 'dragleave' : 'drop', dataTransfer, spot);
  }
  fire(source, 'dragend', dataTransfer, spot);
}
