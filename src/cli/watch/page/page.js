// Starts the page, and shows how the render is going: its status, its camera and its problems.

import { connection, follow, isConnected, state } from "./connection.js";
import "./controls.js";
import { $, make } from "./dom.js";
import "./gestures.js";
import { layOut, showImage } from "./stage.js";

const hasError = problems => problems.some(problem => problem.is_error);

function statusText(isBroken) {
  if (!isConnected) return "raytrace has stopped; waiting for it";
  if (isBroken) return "not rendered: see the error";
  return `${state.size.join(" × ")} · ${state.percent === 100 ? "done" : `rendering, ${state.percent}%`}`;
}

// Text that has not changed is left alone, so that it stays selected.
function setText(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

let shownProblems = "[]";
function showProblems(problems) {
  if (JSON.stringify(problems) === shownProblems) return;
  shownProblems = JSON.stringify(problems);
  $("problems").replaceChildren(...problems.map(({ is_error, text }) => make("pre", { className: is_error ? "error" : "" }, text)));
}

connection.addEventListener("change", () => {
  // An error in the files is one in every view of them too.
  const problems = hasError(state.problems) || !state.view_problems.length ? state.problems : state.view_problems;
  const isBroken = hasError(problems);
  document.title = `${isBroken ? "✗ " : ""}${state.name}`;
  $("name").title = state.name;
  setText("name", state.name);
  setText("status", statusText(isBroken));
  setText("camera", state.camera?.text ?? "");
  $("progress").value = isBroken ? 100 : state.percent;
  showProblems(problems);
  layOut();
});

follow(showImage);
