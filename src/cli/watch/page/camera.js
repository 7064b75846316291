// Orbits, pans and dollies the camera. A `step` is in CSS pixels, rightwards and down.

import { changeView, state, view } from "./connection.js";
import { scale } from "./stage.js";
import { clamp, cross, dot, length, plus, scaled, unit } from "./vector.js";

const RADIANS_PER_PIXEL = 0.006;
// Just short of the poles, over which the image would flip.
const MAX_PITCH = 1.56;
// A view whose angle to `up` has a smaller sine looks along it.
const MIN_SINE = 1e-6;

// `move` gives the changes to the pose. It is passed the pose, the camera's distance from its target, and its axes.
function moveCamera(move) {
  if (!state.camera) return;
  const pose = view.aim ?? state.camera.aim, arm = plus(pose.position, pose.look_at, -1);
  const back = unit(arm), side = cross(state.camera.up, back);
  const right = length(side) > MIN_SINE ? unit(side) : state.camera.right;
  changeView({ aim: { ...pose, ...move(pose, length(arm), { right, up: cross(back, right), back }) } });
}

export const orbit = step => moveCamera(({ look_at }, distance, { right, back }) => {
  const pole = state.camera.up, [turn, tilt] = scaled(step, RADIANS_PER_PIXEL);
  const pitch = clamp(Math.asin(clamp(dot(back, pole), -1, 1)) + tilt, -MAX_PITCH, MAX_PITCH);
  const level = plus(scaled(cross(right, pole), Math.cos(turn)), right, -Math.sin(turn));
  return { position: plus(look_at, plus(scaled(level, Math.cos(pitch)), pole, Math.sin(pitch)), distance) };
});

// What is as far away as the target follows the pointer exactly.
export const pan = step => moveCamera(({ position, look_at, height }, distance, { right, up }) => {
  const viewHeight = height ?? 2 * distance * state.camera.tan_half_fov;
  const [across, down] = scaled(step, viewHeight / (state.size[1] * scale()));
  const shift = plus(scaled(up, down), right, -across);
  return { position: plus(position, shift), look_at: plus(look_at, shift) };
});

// Distance changes nothing in an orthographic view, so that takes in more or less instead.
export const dolly = factor => moveCamera(({ look_at, height }, distance, { back }) =>
  height ? { height: height * factor } : { position: plus(look_at, back, distance * factor) });
