// The toolbar. Each control changes the view and is then set from it, so it keeps no state of its own.

import { changeView, connection, state, view } from "./connection.js";
import { $ } from "./dom.js";
import { toggleFit, zoomImage } from "./stage.js";

const ZOOM_STEP = 1.5;
const COPIED_MILLISECONDS = 1500;

connection.addEventListener("change", () => {
  $("toolbar").disabled = false;
  // Setting it again would disturb its open list.
  if ($("pass").value !== view.pass) $("pass").value = view.pass;
  $("reset").disabled = !view.aim;
  $("copy").disabled = !state.camera;
});

$("pass").onchange = () => changeView({ pass: $("pass").value });
$("reset").onclick = () => changeView({ aim: null });
$("zoom-in").onclick = () => zoomImage(ZOOM_STEP);
$("zoom-out").onclick = () => zoomImage(1 / ZOOM_STEP);
$("fit").onclick = toggleFit;
$("copy").onclick = async () => {
  $("copy").textContent = await navigator.clipboard.writeText(state.camera.text).then(() => "Copied", () => "Select it below");
  setTimeout(() => ($("copy").textContent = "Copy camera"), COPIED_MILLISECONDS);
};
