// Looks up a node, and some of those that share its community.

import { byId, html, separated } from "../shared/dom.js";
import { counted } from "../shared/format.js";
import { ask, graph, Refusal } from "./api.js";
import { communityChip } from "./largest.js";

const MEMBERS_SHOWN = 20;

export function offerLookup() {
  byId("lookup").addEventListener("submit", async (event) => {
    event.preventDefault();
    const name = byId("name").value;
    const answer = name === "" ? [] : await describe(name).catch(explain);
    // A slow answer must not replace that to a later question.
    if (name !== byId("name").value) return;
    byId("found").replaceChildren(...answer);
    byId("found").hidden = name === "";
  });
}

/** @type {(name: string) => Promise<HTMLElement[]>} */
async function describe(name) {
  const { community, size, memberships } = await ask("nodes", { graph, name });
  const { members, next } = await ask(`communities/${community}`, { graph, limit: MEMBERS_SHOWN });
  const also = memberships.slice(1).map((share) =>
    html("span", {}, [communityChip(share.community), ` (${Math.round(100 * share.belonging)}%)`])
  );
  return [
    html("p", {}, [
      html("b", {}, [name]),
      " is in ",
      communityChip(community),
      `, which has ${counted(size, "node")}`,
      ...(also.length > 0 ? [", and partly in ", ...separated(also, ", ")] : []),
      ".",
    ]),
    html("p", { class: "note" }, [members.join(", ") + (next === null ? "" : ", …")]),
  ];
}

/** @type {(error: Error) => HTMLElement[]} */
function explain(error) {
  const cause = error instanceof Refusal ? error.message : "the daemon does not answer";
  return [html("p", { class: "soft" }, [`Not found: ${cause}.`])];
}
