// What the pointer, the wheel and the keys do on the stage.

import { dolly, orbit, pan } from "./camera.js";
import { state } from "./connection.js";
import { $ } from "./dom.js";
import { explain } from "./explain.js";
import { isInImage, panImage, pixelAt, stageCenter, zoomImage } from "./stage.js";
import { clamp, length, plus, scaled } from "./vector.js";

const MIDDLE_BUTTON = 1, RIGHT_BUTTON = 2;
// A press that moves no further than this, in CSS pixels, is a click.
const CLICK_RADIUS = 3;
// An arrow key is a drag of so many CSS pixels.
const KEY_STEP = 20;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const DOLLY_KEYS = { "+": 1 / 1.1, "=": 1 / 1.1, "-": 1.1 };
// The logarithm of the dolly for each pixel and each line that is scrolled, and the most for one event.
const WHEEL_PER_PIXEL = 0.0012, WHEEL_PER_LINE = 0.04, MAX_WHEEL = 0.3;

const pointOf = event => [event.clientX, event.clientY];
const hasCommandKey = event => event.ctrlKey || event.metaKey || event.altKey;

// What a drag or an arrow key moves.
function actionOf(event) {
  if (event.shiftKey || event.button === MIDDLE_BUTTON) return panImage;
  return hasCommandKey(event) || event.button === RIGHT_BUTTON ? pan : orbit;
}

function explainAt(point) {
  const pixel = pixelAt(point);
  if (isInImage(pixel)) explain(pixel);
}

// There is nothing to move until the first image.
const listen = (type, listener) => $("stage").addEventListener(type, event => state?.size[0] && listener(event), { passive: false });

let drag = null;
listen("pointerdown", event => {
  drag = { pointerId: event.pointerId, last: pointOf(event), action: actionOf(event), hasMoved: false };
  $("stage").setPointerCapture(event.pointerId);
});
listen("pointermove", event => {
  if (drag?.pointerId !== event.pointerId) return;
  const step = plus(pointOf(event), drag.last, -1);
  drag.hasMoved ||= length(step) > CLICK_RADIUS;
  if (!drag.hasMoved) return;
  drag.last = pointOf(event);
  drag.action(step);
});
listen("pointerup", event => {
  if (drag?.action === orbit && !drag.hasMoved) explainAt(pointOf(event));
  drag = null;
});
listen("pointercancel", () => (drag = null));
listen("contextmenu", event => event.preventDefault());

listen("wheel", event => {
  event.preventDefault();
  const factor = Math.exp(clamp(event.deltaY * (event.deltaMode ? WHEEL_PER_LINE : WHEEL_PER_PIXEL), -MAX_WHEEL, MAX_WHEEL));
  if (event.ctrlKey || event.metaKey) zoomImage(1 / factor ** 2, pointOf(event));
  else dolly(factor);
});

listen("keydown", event => {
  if (event.key in ARROWS) actionOf(event)(scaled(ARROWS[event.key], KEY_STEP));
  // With Ctrl, these keys are the browser's zoom.
  else if (event.key in DOLLY_KEYS && !hasCommandKey(event)) dolly(DOLLY_KEYS[event.key]);
  else if (event.key === "Enter") explainAt(stageCenter());
  else return;
  event.preventDefault();
});
