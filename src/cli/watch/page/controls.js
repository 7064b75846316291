// The toolbar. Each control changes the view and is then set from it, so it keeps no state of its own.

import { changeView, connection, state, view } from "./connection.js";
import { $ } from "./dom.js";
import { toggleFit, zoomImage } from "./stage.js";

const ZOOM_STEP = 1.5;
const COPIED_MILLISECONDS = 1500;

function showFrame({ frame: ownFrame, frame_range: range }) {
  $("timeline").hidden = !range;
  if (!range) return;
  const frame = view.frame ?? ownFrame;
  // The range comes first, since it bounds the value.
  Object.assign($("frame"), { min: range[0], max: range[1], value: frame });
  $("frame-number").textContent = `${frame} / ${range[1]}`;
  // The slider must not change its length under the pointer.
  $("frame-number").style.minWidth = `${`${range[1]} / ${range[1]}`.length}ch`;
}

connection.addEventListener("change", () => {
  $("toolbar").disabled = false;
  // Setting it again would disturb its open list.
  if ($("pass").value !== view.pass) $("pass").value = view.pass;
  $("denoise").checked = view.denoise ?? state.defaults.denoise;
  $("denoise").disabled = view.pass !== "color";
  $("reset").disabled = !view.aim;
  $("copy").disabled = !state.camera;
  showFrame(state.defaults);
});

$("pass").onchange = () => changeView({ pass: $("pass").value });
$("denoise").onchange = () => changeView({ denoise: $("denoise").checked });
$("frame").oninput = () => changeView({ frame: $("frame").valueAsNumber });
$("reset").onclick = () => changeView({ aim: null });
$("zoom-in").onclick = () => zoomImage(ZOOM_STEP);
$("zoom-out").onclick = () => zoomImage(1 / ZOOM_STEP);
$("fit").onclick = toggleFit;
$("copy").onclick = async () => {
  $("copy").textContent = await navigator.clipboard.writeText(state.camera.text).then(() => "Copied", () => "Select it below");
  setTimeout(() => ($("copy").textContent = "Copy camera"), COPIED_MILLISECONDS);
};
