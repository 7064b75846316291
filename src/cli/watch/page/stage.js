// Places the image on the stage, with its zoom, its pan and the marker of a pixel.

import { state } from "./connection.js";
import { $, make } from "./dom.js";
import { clamp, plus } from "./vector.js";

// A fitted image leaves this much around it, or this share of a small stage.
const MARGIN = 32, MARGIN_SHARE = 0.08;
// A small image is fitted up to this scale. Beyond it, pixels show as squares.
const MAX_SMOOTH_SCALE = 2;
const MIN_ZOOM = 0.02, MAX_ZOOM = 64;

// `zoom` is null while the image is fitted. `offset` is from the middle of the stage to that of the image.
let zoom = null, offset = [0, 0], markedPixel = null;

const stageSize = () => [$("stage").clientWidth, $("stage").clientHeight];
const fittedScale = (side, axis) => (side - Math.min(MARGIN, MARGIN_SHARE * side)) / state.size[axis];

// The CSS pixels in one of the image.
export const scale = () => zoom ?? Math.min(...stageSize().map(fittedScale), MAX_SMOOTH_SCALE);
export const isInImage = pixel => pixel.every((at, axis) => at >= 0 && at < state.size[axis]);

// The middle of the stage, in the window.
export function stageCenter() {
  const { left, top, width, height } = $("stage").getBoundingClientRect();
  return [left + width / 2, top + height / 2];
}

// The pixel under a point of the window. It may be outside the image.
export function pixelAt([x, y]) {
  const { left, top } = $("sheet").getBoundingClientRect();
  return [x - left, y - top].map(distance => Math.floor(distance / scale()));
}

// The image is decoded aside and then swapped in, so that the page always holds a whole one.
export async function showImage(src) {
  const image = make("img", { id: "picture", alt: "", draggable: false, src });
  await image.decode().then(() => $("picture").replaceWith(image), () => {});
}

export function layOut() {
  if (!state) return;
  const size = state.size.map(side => side * scale());
  const [left, top] = stageSize().map((side, axis) => `${Math.round((side - size[axis]) / 2 + offset[axis])}px`);
  Object.assign($("sheet").style, { left, top, width: `${size[0]}px`, height: `${size[1]}px` });
  $("sheet").classList.toggle("magnified", scale() > MAX_SMOOTH_SCALE);
  $("fit").textContent = zoom ? `${Math.round(100 * zoom)}%` : "Fit";
  $("marker").hidden = !markedPixel || !isInImage(markedPixel);
  if (!markedPixel) return;
  const [x, y] = markedPixel.map(at => `${(at + 0.5) * scale()}px`);
  Object.assign($("marker").style, { left: x, top: y });
}

// Null removes the marker.
export function markPixel(pixel) {
  markedPixel = pixel;
  layOut();
}

export function panImage(step) {
  offset = plus(offset, step);
  layOut();
}

// `about` is the point of the window that stays still.
export function zoomImage(factor, about = stageCenter()) {
  const before = scale(), pivot = plus(about, stageCenter(), -1);
  zoom = clamp(before * factor, MIN_ZOOM, MAX_ZOOM);
  offset = plus(pivot, plus(offset, pivot, -1), zoom / before);
  layOut();
}

export function toggleFit() {
  [zoom, offset] = [zoom ? null : 1, [0, 0]];
  layOut();
}

new ResizeObserver(layOut).observe($("stage"));
