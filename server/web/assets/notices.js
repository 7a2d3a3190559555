// What stands in the place of data that cannot be shown.

import { el } from "./elements.js";

/**
 * @param {string} title
 * @param {...import("./elements.js").Child} children
 */
function notice(title, ...children) {
  return el("section", "card notice", el("h1", "", title), ...children);
}

export function firstReadingNotice() {
  const base = new URL("api/v1", document.baseURI).href;
  const curl = `curl ${base}/groups/lab/ingest -d '{
  "readings": [{"sensor": "a", "value": 21.4},
               {"sensor": "b", "value": 21.7}]}'`;
  const prometheus = `remote_write:\n  - url: ${base}/write`;
  return notice(
    "No groups yet",
    el(
      "p",
      "muted",
      "A group is a set of sensors that watch one thing. Its first reading makes it.",
    ),
    el("h2", "", "Send a reading"),
    el("pre", "", curl),
    el("h2", "", "Or let Prometheus send them"),
    el("pre", "", prometheus),
    el(
      "p",
      "muted",
      "Each series with the labels fusion_group and fusion_sensor becomes a sensor.",
    ),
  );
}

/** @param {string} message */
export function missingGroupNotice(message) {
  const back = el("p", "", el("a", { href: "#" }, "See all groups"));
  return el("main", "", notice("No such group", el("p", "muted", message), back));
}

/**
 * @param {string} problem Why the daemon refused, unless it just lacks a token.
 * @param {(token: string) => void} submit
 */
export function tokenForm(problem, submit) {
  const input = el("input", {
    type: "password",
    ariaLabel: "Token",
    placeholder: "Token",
    autocomplete: "off",
    required: true,
    pattern: "\\s*[!-~]+\\s*",
  });
  const form = el("form", "", input, el("button", "primary", "Open"));
  form.onsubmit = (event) => {
    event.preventDefault();
    submit(input.value.trim());
  };
  const card = notice(
    problem ? "Access was refused" : "This daemon needs a token",
    problem && el("p", { className: "problem", role: "alert" }, problem),
    el("p", "muted", "Paste a token that has the read role. It is kept until this tab is closed."),
    form,
  );
  return el("main", "", card);
}
