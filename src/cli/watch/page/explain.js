// The panel that explains one pixel, and keeps up with the image.

import { connection, fetchJson, isConnected, state } from "./connection.js";
import { $, make } from "./dom.js";
import { rayTree } from "./ray-tree.js";
import { isInImage, markPixel } from "./stage.js";

// Null while the panel is closed. Each choice of a pixel makes a new one, by which a late reply is known.
let inquiry = null;

export function explain(pixel) {
  inquiry = { pixel, sceneVersion: null, isWaiting: false, isOpenById: new Map() };
  $("pixel").textContent = `Pixel ${pixel.join(", ")}`;
  $("explanation").replaceChildren();
  $("panel").hidden = false;
  markPixel(pixel);
  catchUp();
}

function close() {
  if ($("panel").contains(document.activeElement)) $("stage").focus();
  inquiry = null;
  $("panel").hidden = true;
  markPixel(null);
}

// It asks once at a time, since a drag changes the scene faster than a pixel may be traced.
async function catchUp() {
  const asked = inquiry;
  if (!asked || asked.isWaiting || !isConnected || asked.sceneVersion === state.scene_version) return;
  asked.sceneVersion = state.scene_version;
  if (!isInImage(asked.pixel)) return show(make("p", {}, `It is outside the image, which is now ${state.size.join(" × ")}.`));
  $("explanation").ariaBusy = asked.isWaiting = true;
  const reply = await fetchJson(`explain?pixel=${asked.pixel}`);
  if (asked !== inquiry) return;
  asked.isWaiting = false;
  show(reply ? rayTree(reply) : make("p", {}, "It could not be explained."));
  catchUp();
}

// The branches that the user has opened or closed stay so, and the one with the focus keeps it.
function show(content) {
  const focusedId = $("explanation").querySelector("summary:focus")?.parentElement.id;
  for (const branch of $("explanation").querySelectorAll("details")) inquiry.isOpenById.set(branch.id, branch.open);
  for (const branch of content.querySelectorAll("details")) branch.open = inquiry.isOpenById.get(branch.id) ?? branch.open;
  $("explanation").replaceChildren(content);
  $("explanation").ariaBusy = false;
  if (focusedId) $(focusedId)?.firstChild.focus({ preventScroll: true });
}

connection.addEventListener("change", () => {
  // The next server counts its scenes afresh.
  if (inquiry && !isConnected) inquiry.sceneVersion = null;
  catchUp();
});
$("close").onclick = close;
document.addEventListener("keydown", event => {
  // While the help is open, Escape is for that.
  if (event.key === "Escape" && !$("help").matches(":popover-open")) close();
});
