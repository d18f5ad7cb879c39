// The table of communities.

import { byId, html } from "../shared/dom.js";
import { formatNumber } from "../shared/format.js";
import { clock, when } from "./clock.js";
import { account, frames } from "./model.js";
import { nodeButton } from "./search.js";
import { choice, communityChip, watch } from "./selection.js";

export function showTable() {
  const scope = byId("scope");
  const body = byId("communities");
  const markChosen = () => {
    for (const row of body.rows) {
      row.classList.toggle("chosen", row.dataset.id === `${choice.community}`);
    }
  };
  const draw = () => {
    const communities = scope.value === "run" ? atTheirPeaks() : frames[choice.frame].communities;
    const none = html("tr", {}, [
      html("td", { class: "nothing", colspan: 5 }, ["No communities."]),
    ]);
    body.replaceChildren(...(communities.length > 0 ? communities.map(communityRow) : [none]));
    markChosen();
  };
  scope.addEventListener("change", draw);
  watch(() => [scope.value === "run" || choice.frame], draw);
  watch(() => [choice.community], markChosen);
}

/** Every community that some step lists, as it was when largest. */
function atTheirPeaks() {
  const peaks = new Map();
  for (const community of frames.flatMap((frame) => frame.communities)) {
    if (community.size >= (peaks.get(community.id)?.size ?? 0)) peaks.set(community.id, community);
  }
  return [...peaks.values()].sort((first, second) => second.size - first.size);
}

/** @type {(community: import("./model.js").Community) => HTMLElement} */
function communityRow({ id, size, inside, leaders }) {
  return html("tr", { "data-id": id }, [
    html("td", {}, [communityChip(id)]),
    html("td", { class: "number" }, [formatNumber(size)]),
    html("td", { class: "number" }, [`${inside}%`]),
    html("td", { class: "lifetime" }, lifetime(account.lives[id])),
    html("td", { class: "leaders" }, leaders.map(nodeButton)),
  ]);
}

/** @type {(life: import("./model.js").Life) => (Node | string)[]} */
function lifetime({ born, ended, merged_into: heir }) {
  const [start, end] = [born ?? frames[0].point, ended ?? frames[frames.length - 1].point];
  const length = clock.place(end) - clock.place(start);
  const lasted = length > 0 ? `${clock.length(length)}, ` : "";
  const fate = heir === null
    ? [ended ? "then died" : "still alive"]
    : ["then into ", communityChip(heir)];
  const origin = `${born ? "from" : "from before"} ${when(start)}`;
  return [lasted, ...fate, html("div", { class: "note" }, [origin])];
}
