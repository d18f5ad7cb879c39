// What the reader has chosen. It is kept in the address, so that a link shows the same view.

import { queryString } from "../shared/dom.js";
import { chip } from "../shared/parts.js";
import { account, communityAt, frames, nearest } from "./model.js";

/** @typedef {{frame: number, community: number | null, node: string | null}} Choice */

/** Browsers refuse to rewrite the address as fast as a slider moves. */
const ADDRESS_DELAY = 300;

/** @type {Choice} */
export const choice = choiceInAddress();

/** @type {(() => void)[]} */
const watchers = [];
let addressTimer = 0;

/** @type {() => Choice} */
function choiceInAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const number = (
    name,
  ) => (/^\d+$/.test(address.get(name) ?? "") ? Number(address.get(name)) : null);
  const steps = frames.map((frame) => frame.point.step);
  const last = steps[steps.length - 1];
  const frame = nearest(steps, Math.min(number("step") ?? last, last));
  return { frame, community: number("community"), node: address.get("node") };
}

function writeAddress() {
  const { frame, community, node } = choice;
  const address = queryString({ step: frames[frame].point.step, community, node });
  history.replaceState(null, "", `#${address}`);
}

/** @type {(change: Partial<Choice>) => void} */
export function choose(change) {
  Object.assign(choice, change);
  for (const watcher of watchers) watcher();
  clearTimeout(addressTimer);
  addressTimer = setTimeout(writeAddress, ADDRESS_DELAY);
}

/**
 * Calls `draw` now, and again whenever what `inputs` returns has changed with a choice.
 * @type {(inputs: () => unknown[], draw: () => void) => void}
 */
export function watch(inputs, draw) {
  let drawn = inputs();
  draw();
  watchers.push(() => {
    const current = inputs();
    if (current.some((input, index) => input !== drawn[index])) draw();
    drawn = current;
  });
}

/**
 * Picks out a community, at the nearest step that has it, or lets go of the one that is picked.
 * @type {(id: number) => void}
 */
export function toggleCommunity(id) {
  if (choice.community === id) return choose({ community: null });
  const present = [...frames.keys()].filter((frame) => communityAt(frame, id));
  choose({ community: id, frame: present[nearest(present, choice.frame)] ?? choice.frame });
}

/** @type {(id: number) => HTMLElement} */
export function communityChip(id) {
  const listed = id in account.lives;
  return chip(id, account.colours[id], listed ? () => toggleCommunity(id) : undefined);
}

/**
 * Fades each element that has a `data-communities` list without the chosen one.
 * @type {(container: Element) => void}
 */
export function dimOthers(container) {
  for (const element of container.querySelectorAll("[data-communities]")) {
    const chosen = element.getAttribute("data-communities").split(" ").includes(
      `${choice.community}`,
    );
    element.classList.toggle("dimmed", choice.community !== null && !chosen);
  }
}

addEventListener("hashchange", () => choose(choiceInAddress()));
addEventListener("keydown", (event) => event.key === "Escape" && choose({ community: null }));
