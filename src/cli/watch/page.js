"use strict";
const $ = id => document.getElementById(id);
let state = { version: 0, picture: 0, size: [0, 0], view: { aim: null } };
// `zoom` is null while the picture is fitted to the stage.
let zoom = null, pan = [0, 0], aim = null, pixel = null;

// Strings among the children become text nodes, never markup.
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(Boolean));
  return element;
}

// Following the server

async function follow() {
  for (;;) {
    try {
      await show(await (await fetch(`state?after=${state.version}`)).json());
    } catch {
      $("status").textContent = "raytrace has stopped; waiting for it";
      [state, viewVersion] = [{ ...state, version: 0, picture: 0 }, 0];
      await new Promise(resume => setTimeout(resume, 1000));
    }
  }
}

async function show(next) {
  const old = state, isBroken = next.problems.some(problem => problem.is_error);
  state = next;
  if (next.picture !== old.picture && next.picture) {
    // Decoded aside and then swapped in, so that the page always holds a whole picture.
    const picture = make("img", { id: "picture", alt: "", draggable: false, src: `picture?${next.picture}` });
    await picture.decode().then(() => $("picture").replaceWith(picture), () => {});
    if (next.percent === 100 && pixel) explain();
  }
  // A state from before the last change of view would undo that change.
  if (!sending && !drag && next.version >= viewVersion) [aim, $("pass").value] = [next.view.aim, next.view.pass];
  document.title = `${isBroken ? "✗ " : ""}${next.name}`;
  $("name").textContent = next.name;
  $("status").textContent = isBroken ? "not rendered: see the error" : `${next.size.join(" × ")} · ${next.percent === 100 ? "done" : `${next.percent}%`}`;
  $("progress").value = isBroken ? 100 : next.percent;
  $("camera").textContent = next.camera?.text ?? "";
  [$("copy").disabled, $("reset").disabled] = [!next.camera, !next.view.aim];
  if (JSON.stringify(old.problems) !== JSON.stringify(next.problems)) {
    $("problems").replaceChildren(...next.problems.map(problem => make("pre", { className: problem.is_error ? "error" : "" }, problem.text)));
  }
  layOut();
}

// One request at a time, and always the latest view last.
let sending = false, isStale = false, viewVersion = 0;
async function sendView() {
  isStale = true;
  if (sending) return;
  for (sending = true; isStale; ) {
    isStale = false;
    const numbers = aim && [...aim.position, ...aim.look_at, ...(aim.height ? [aim.height] : [])];
    const sent = fetch(`view?pass=${$("pass").value}${aim ? `&aim=${numbers.join(",")}` : ""}`, { method: "POST" });
    viewVersion = await sent.then(answer => answer.json()).catch(() => 0);
  }
  sending = false;
}

// Zoom and pan

const scale = () => zoom ?? Math.min(($("stage").clientWidth - 32) / state.size[0], ($("stage").clientHeight - 32) / state.size[1], 2);

function layOut() {
  const [width, height] = state.size.map(side => side * scale());
  const [left, top] = [($("stage").clientWidth - width) / 2 + pan[0], ($("stage").clientHeight - height) / 2 + pan[1]];
  Object.assign($("sheet").style, { width: `${width}px`, height: `${height}px`, left: `${Math.round(left)}px`, top: `${Math.round(top)}px` });
  $("picture").classList.toggle("magnified", scale() > 2);
  $("fit").textContent = zoom ? `${Math.round(100 * zoom)}%` : "Fit";
  $("marker").hidden = !pixel;
  if (pixel) Object.assign($("marker").style, { left: `${(pixel[0] + 0.5) * scale()}px`, top: `${(pixel[1] + 0.5) * scale()}px` });
}

// `about` is the point that stays still, from the middle of the stage.
function zoomBy(factor, about = [0, 0]) {
  const before = scale();
  zoom = Math.min(Math.max(before * factor, 0.02), 64);
  pan = pan.map((offset, axis) => about[axis] + ((offset - about[axis]) * zoom) / before);
  layOut();
}

// Orbit and dolly

const plus = (a, b, times = 1) => a.map((value, axis) => value + b[axis] * times);
const dot = (a, b) => a.reduce((sum, value, axis) => sum + value * b[axis], 0);
const cross = (a, b) => [0, 1, 2].map(axis => a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3]);

function moveCamera(turn, tilt, factor) {
  if (!state.camera) return;
  const from = aim ?? state.camera.aim, up = state.camera.up, arm = plus(from.position, from.look_at, -1);
  const distance = Math.hypot(...arm), rise = Math.max(-1, Math.min(1, dot(arm, up) / distance));
  const level = Math.abs(rise) > 0.999999 ? cross([1, 0.01, 0], up) : plus(arm, up, -rise * distance);
  const out = level.map(value => value / Math.hypot(...level)), pitch = Math.max(-1.56, Math.min(1.56, Math.asin(rise) + tilt));
  const round = plus(out.map(value => value * Math.cos(turn)), cross(up, out), Math.sin(turn));
  const direction = plus(round.map(value => value * Math.cos(pitch)), up, Math.sin(pitch));
  aim = { position: plus(from.look_at, direction, distance * (from.height ? 1 : factor)), look_at: from.look_at, height: from.height && from.height * factor };
  sendView();
}

let drag = null;
$("stage").onpointerdown = event => {
  if ($("problems").contains(event.target)) return;
  drag = { start: [event.clientX, event.clientY], last: [event.clientX, event.clientY], pans: event.shiftKey || event.button > 0 };
  $("stage").setPointerCapture(event.pointerId);
};
$("stage").onpointermove = ({ clientX, clientY }) => {
  if (!drag || !(drag.hasMoved ||= Math.hypot(clientX - drag.start[0], clientY - drag.start[1]) > 3)) return;
  const step = [clientX - drag.last[0], clientY - drag.last[1]];
  drag.last = [clientX, clientY];
  if (!drag.pans) return moveCamera(-0.006 * step[0], 0.006 * step[1], 1);
  pan = plus(pan, step);
  layOut();
};
$("stage").onpointerup = ({ clientX, clientY }) => {
  const box = $("sheet").getBoundingClientRect(), place = [clientX - box.left, clientY - box.top].map(offset => Math.floor(offset / scale()));
  if (drag && !drag.hasMoved && !drag.pans && place.every((at, axis) => at >= 0 && at < state.size[axis])) explain((pixel = place));
  drag = null;
};
$("stage").onpointercancel = () => (drag = null);
$("stage").oncontextmenu = event => $("problems").contains(event.target);
$("stage").addEventListener("wheel", event => {
  if ($("problems").contains(event.target)) return;
  event.preventDefault();
  const box = $("stage").getBoundingClientRect(), factor = Math.exp(Math.max(-0.3, Math.min(0.3, event.deltaY * (event.deltaMode ? 0.04 : 0.0012))));
  if (event.ctrlKey || event.metaKey) zoomBy(1 / factor ** 2, [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2]);
  else moveCamera(0, 0, factor);
}, { passive: false });

// Explaining a pixel

const short = number => String(Number(Number(number).toPrecision(3)));
const tuple = numbers => `(${numbers.map(short).join(", ")})`;
const named = ({ name, place }) => (place ? `${name} · ${place.split(/[\\/]/).pop()}` : name);
const fact = (label, ...value) => make("div", { className: "fact" }, make("span", {}, label), make("span", {}, ...value));
const isBlack = color => color.every(channel => channel === 0);

function swatch(color) {
  const element = make("span", { className: "swatch" });
  element.style.background = `color(srgb-linear ${color.map(channel => Math.min(channel, 1)).join(" ")})`;
  return element;
}
const term = (label, color) => color && !isBlack(color) && fact(label, swatch(color), tuple(color));

function lightNode(light) {
  const shadow = !light.faces ? "adds no direct light" : !light.shines ? "faces away from this point" : light.blocked_by.length ? `blocked by ${light.blocked_by.map(named).join(", ")}` : "nothing in the way";
  return make("details", { className: "light" },
    make("summary", {}, swatch(light.direct), `${named(light.light)}: ${shadow}`),
    light.attenuation !== null && fact("attenuation", short(light.attenuation)),
    term("ambient", light.ambient), term("diffuse", light.diffuse), term("specular", light.specular),
    ...Object.entries(light.factors).map(([name, value]) => fact(name, name === "F" ? tuple(value) : short(value[0]))),
    fact("adds", tuple(light.direct)));
}

function rayNode(ray, depth) {
  const { hit, fresnel } = ray, end = ray.stopped ? `stopped by ${ray.stopped}` : hit ? hit.object.name : ray.environment ? "environment" : "nothing";
  return make("details", { open: depth < 2 && !ray.stopped },
    make("summary", {}, `${ray.kind} → ${end}`),
    depth > 0 && fact("weight", tuple(ray.weight)),
    ray.angles && fact("angles", `${ray.angles[0].toFixed(1)}° in, ${ray.angles[1].toFixed(1)}° out`),
    fresnel && fact("Fresnel", `${short(100 * fresnel.reflected)}% reflected, index ${fresnel.ior.map(short).join(" → ")}`),
    term("let through", ray.transmittance), term("fog", ray.fog), term("environment", ray.environment),
    ...(hit ? [
      fact("object", named(hit.object)), fact("material", named(hit.material)), fact("point", tuple(hit.point)), fact("normal", tuple(hit.normal)),
      hit.uv && fact("uv", tuple(hit.uv)), term("emission", hit.emission), term("ambient", hit.ambient), term("caustic", hit.caustic),
      ...hit.lights.filter(light => light.faces || light.attenuation !== null || !isBlack(light.ambient)).map(lightNode),
    ] : []),
    ...ray.rays.map(child => rayNode(child, depth + 1)));
}

async function explain() {
  const answer = await fetch(`explain?pixel=${pixel.join(",")}`).catch(() => null);
  if (!answer?.ok || !pixel) return;
  const { pixel: [x, y], color, ray } = await answer.json();
  $("explanation").replaceChildren(make("h2", {}, `Pixel ${x}, ${y}`), fact("centre ray", swatch(color), tuple(color)), ray ? rayNode(ray, 0) : "");
  $("panel").hidden = false;
  layOut();
}

// Controls

$("pass").onchange = sendView;
$("reset").onclick = () => sendView((aim = null));
$("zoom-in").onclick = () => zoomBy(1.5);
$("zoom-out").onclick = () => zoomBy(1 / 1.5);
$("fit").onclick = () => layOut(([zoom, pan] = [zoom ? null : 1, [0, 0]]));
$("close").onclick = () => layOut(([pixel, $("panel").hidden] = [null, true]));
$("copy").onclick = async () => {
  $("copy").textContent = await navigator.clipboard.writeText(state.camera.text).then(() => "Copied", () => "Select it below");
  setTimeout(() => ($("copy").textContent = "Copy camera"), 1500);
};
window.onresize = layOut;
follow();
