// Follows the server's state, and sends it the view that is chosen here.

const RETRY_MILLISECONDS = 1000;
// No server has these versions, so whatever it answers is new.
const NO_VERSIONS = { version: 0, picture: 0, scene_version: 0 };

// Null until the server first answers.
export let state = null;
export let isConnected = false;
// The server's view, or one that is on its way there.
export let view = null;
// Dispatches `change` after any of these three changes.
export const connection = new EventTarget();

let isSending = false, hasUnsentView = false, sentVersion = 0;

// Null if the request fails, or is refused.
export const fetchJson = (path, options) =>
  fetch(path, options).then(response => (response.ok ? response.json() : null)).catch(() => null);

function announce() {
  if (!state) return;
  // A state from before the last change of view would undo that change.
  if (!isSending && state.version >= sentVersion) view = state.view;
  connection.dispatchEvent(new Event("change"));
}

// Each new image is awaited from `showImage` before its state is announced, so that the two agree.
export async function follow(showImage) {
  for (;;) {
    const next = await fetchJson(`state?after=${state?.version ?? 0}`);
    if (next?.picture && next.picture !== state?.picture) await showImage(`picture?${next.picture}`);
    isConnected = Boolean(next);
    state = next ?? (state && { ...state, ...NO_VERSIONS });
    if (!next) sentVersion = 0;
    announce();
    if (!next) await new Promise(resume => setTimeout(resume, RETRY_MILLISECONDS));
  }
}

function queryOf({ pass, aim, frame, denoise }) {
  const numbers = aim && [...aim.position, ...aim.look_at, ...(aim.height ? [aim.height] : [])];
  const given = Object.entries({ pass, aim: numbers, frame, denoise }).filter(([, value]) => value !== null);
  return given.map(([name, value]) => `${name}=${value}`).join("&");
}

// One request at a time, and always the latest view last. One that is refused gives way to the server's.
export async function changeView(changes) {
  view = { ...view, ...changes };
  hasUnsentView = true;
  const wasSending = isSending;
  isSending = true;
  announce();
  if (wasSending) return;
  while (hasUnsentView) {
    hasUnsentView = false;
    sentVersion = (await fetchJson(`view?${queryOf(view)}`, { method: "POST" })) ?? sentVersion;
  }
  isSending = false;
  announce();
}
