// The running list of lifecycle events, the newest first.

import { byId, html } from "../shared/dom.js";
import { counted, formatNumber } from "../shared/format.js";
import { eventRow } from "../shared/parts.js";
import { communityChip } from "./largest.js";

const FEED_LENGTH = 200;
const NAMED_PARTIES = 8;

/** Rows are built only when they are shown, since events can come faster than anyone reads. */
let waiting = [];

/** @type {(name: string, data: any) => void} */
export function receive(name, data) {
  if (name === "ready") return;
  waiting.push(() => (name === "change" ? changeRow(data) : gapRow(name, data)));
  if (waiting.length > 2 * FEED_LENGTH) waiting = waiting.slice(-FEED_LENGTH);
}

export function drawFeed() {
  if (byId("pause").checked) return;
  const feed = byId("feed");
  feed.prepend(...waiting.splice(0).reverse().map((build) => build()));
  while (feed.children.length > FEED_LENGTH) feed.lastChild.remove();
}

/** @type {(record: Record<string, any>) => HTMLElement} */
function changeRow({ type, batch, community, size, from, into }) {
  const all = from ?? into ?? [];
  const parties = all.slice(0, NAMED_PARTIES);
  const event = { type, community, parties, party_count: all.length, nodes: size };
  return eventRow(event, `batch ${formatNumber(batch)}`, communityChip);
}

/** @type {(name: string, notice: {records?: number}) => HTMLElement} */
function gapRow(name, { records }) {
  const missed = records
    ? `Fell behind, and missed ${counted(records, "change")}.`
    : "The daemon restarted.";
  return html("li", { class: "gap" }, [
    name === "released" ? "The graph left this instance." : missed,
  ]);
}
