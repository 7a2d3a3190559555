// Shows the view that the address names, keeps it fresh, and tells when that fails.

import { ApiError, hasToken, setToken } from "./api.js";
import { fill } from "./elements.js";
import { formatTime } from "./format.js";
import { GroupView } from "./group_view.js";
import { missingGroupNotice, tokenForm } from "./notices.js";
import { OverviewView } from "./overview_view.js";

const PAUSE_MS = 1000;
// A refresh that takes long is followed by a longer pause, so that a page never loads the daemon.
const PAUSE_PER_BUSY_MS = 4;
const MAX_PAUSE_MS = 10000;

/** @param {string} id */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {View | undefined} */
let current;
let lastAnswer = 0;

/**
 * @param {string} word
 * @param {string} tone
 * @param {string} [problem]
 */
function showConnection(word, tone, problem = "") {
  part("connection").className = `badge ${tone}`;
  fill(part("connection"), word);
  fill(part("banner"), problem);
  part("banner").hidden = !problem;
  part("view").classList.toggle("outdated", problem !== "");
  part("sign-out").hidden = !hasToken();
}

/** @param {HTMLElement} element */
function show(element) {
  if (part("view").firstChild !== element) part("view").replaceChildren(element);
}

/**
 * @param {ApiError} error
 * @returns {boolean} Whether to keep trying.
 */
function showFailure({ status, message }) {
  if (status === 401 || status === 403) {
    showConnection("locked", "warn");
    show(tokenForm(status === 403 || hasToken() ? message : "", useToken));
    return false;
  }
  if (status === 404) {
    showConnection("live", "good");
    fill(part("view"), missingGroupNotice(message));
    return true;
  }
  const cause =
    status === 0 ? "The connection to the daemon is lost" : `The daemon says: ${message}`;
  const age = lastAnswer ? ` This page shows the state at ${formatTime(lastAnswer)} UTC.` : "";
  showConnection(status === 0 ? "offline" : "unavailable", "bad", `${cause}.${age} Trying again…`);
  return true;
}

/** @param {View} view */
async function keepFresh(view) {
  while (view === current) {
    const start = performance.now();
    try {
      if (!document.hidden || !view.element.isConnected) {
        await view.refresh();
        if (view !== current) return;
        lastAnswer = Date.now();
        showConnection("live", "good");
        show(view.element);
      }
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (view !== current || !showFailure(error)) return;
    }
    const pause = Math.min(MAX_PAUSE_MS, PAUSE_PER_BUSY_MS * (performance.now() - start));
    await new Promise((resume) => setTimeout(resume, Math.max(PAUSE_MS, pause)));
  }
}

function navigate() {
  current?.destroy?.();
  const group = new URLSearchParams(location.hash.slice(1)).get("group");
  document.title = group ? `${group} · fusiond` : "fusiond";
  current = group ? new GroupView(group) : new OverviewView();
  keepFresh(current);
}

/** @param {string | null} token */
function useToken(token) {
  setToken(token);
  navigate();
}

part("sign-out").onclick = () => useToken(null);
addEventListener("hashchange", () => {
  scrollTo(0, 0);
  navigate();
});
navigate();
