// The search box, and the path of the node that it finds.

import { byId, html } from "../shared/dom.js";
import { counted } from "../shared/format.js";
import { when } from "./clock.js";
import { frames, pathOf, paths } from "./model.js";
import { choice, choose, communityChip, watch } from "./selection.js";

const SUGGESTIONS = 8;

export function showSearch() {
  const query = byId("query");
  query.addEventListener("input", () => {
    const options = namesLike(query.value).map((name) => html("option", { value: name }));
    byId("suggestions").replaceChildren(...options);
    if (paths.has(query.value) || query.value === "") choose({ node: query.value || null });
  });
  byId("search").addEventListener("submit", (event) => {
    event.preventDefault();
    choose({ node: query.value || null });
  });
  watch(() => [choice.node], () => {
    const found = byId("found");
    query.value = choice.node ?? "";
    found.hidden = choice.node === null;
    if (choice.node !== null) found.replaceChildren(...describeNode(choice.node));
  });
}

/**
 * A node's name that follows the node when pressed.
 * @type {(name: string) => HTMLElement}
 */
export function nodeButton(name) {
  const click = () => {
    choose({ node: name });
    scrollTo({ top: 0 });
  };
  return html("button", { class: "name", type: "button", click }, [name]);
}

/** @type {(text: string) => string[]} */
function namesLike(text) {
  // A long name is cut, with an ellipsis, where it serves as a label.
  const part = text.replace(/…$/, "").toLowerCase();
  const names = [];
  for (const name of paths.keys()) {
    if (name.toLowerCase().includes(part) && names.push(name) === SUGGESTIONS) break;
  }
  return names;
}

/** @type {(name: string) => HTMLElement[]} */
function describeNode(name) {
  const close = html("button", { class: "control", click: () => choose({ node: null }) }, [
    "Close",
  ]);
  const heading = (note) =>
    html("div", { class: "bar" }, [
      html("p", {}, [html("b", {}, [name]), html("span", { class: "soft" }, [` ${note}`])]),
      close,
    ]);
  if (!paths.has(name)) {
    const similar = namesLike(name).map(nodeButton);
    const why = byId("omissions") ? ", or was left out: see the end of the page" : "";
    return [
      heading(`is at no step of this report${why}.`),
      html("p", {}, similar.length > 0 ? ["Similar names: ", ...similar] : []),
    ];
  }
  const path = pathOf(name);
  const visited = new Set(path.filter((community) => typeof community === "number"));
  const legs = path.flatMap((community, frame) => {
    const turned = community !== (frame === 0 ? null : path[frame - 1]);
    return turned ? [leg(community, frame)] : [];
  });
  return [
    heading(
      `was in ${counted(visited.size, "community", "communities")}. The line below is its path.`,
    ),
    html("ol", { class: "legs" }, legs),
  ];
}

/** @type {(community: number | null | undefined, frame: number) => HTMLElement} */
function leg(community, frame) {
  const absence = community === null ? "away" : "not followed";
  const place = typeof community === "number" ? communityChip(community) : absence;
  return html("li", {}, [
    html("span", { class: "soft" }, [`${when(frames[frame].point)} `]),
    place,
  ]);
}
