import { keepFocusInPlace } from './dom';

/** How long a background update may run before the browser gets to handle input. */
const TIME_SLICE_MILLIS = 15;

let timer: number | undefined;

/** Runs steps in short slices of time, so that the page stays responsive. Drops the steps of the call before. */
export function runInBackground(steps: Generator<unknown>): void {
  document.body.ariaBusy = 'true';
  clearTimeout(timer);
  timer = window.setTimeout(() => keepFocusInPlace(() => runSlice(steps)));
}

function runSlice(steps: Generator<unknown>): void {
  const deadline = performance.now() + TIME_SLICE_MILLIS;
  let isDone = false;
  while (!isDone && performance.now() < deadline) isDone = steps.next().done === true;
  if (isDone) document.body.ariaBusy = 'false';
  else runInBackground(steps);
}
