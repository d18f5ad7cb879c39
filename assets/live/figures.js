// The four figures, each with its last few minutes.

import { dateTicks } from "../shared/axis.js";
import { formatNumber, formatScore, MINUTE } from "../shared/format.js";
import { drawTimeline } from "../shared/timeline.js";

const MEMORY = 5 * MINUTE;

/** The rate is taken over this many polls, which evens out whole batches. */
const RATE_POLLS = 3;

/** @type {Record<string, number | null>[]} */
let samples = [];

/** @type {{records: number, uptime_seconds: number}[]} */
let counts = [];

/**
 * Records a second, or null until this run of the daemon has been seen twice.
 * @type {(status: {records: number, uptime_seconds: number}) => number | null}
 */
function rate(status) {
  const sameRun = counts.filter((count) => count.uptime_seconds < status.uptime_seconds);
  counts = [...sameRun.slice(-RATE_POLLS), status];
  const seconds = status.uptime_seconds - counts[0].uptime_seconds;
  return seconds > 0
    ? Math.max(0, Math.round((status.records - counts[0].records) / seconds))
    : null;
}

/** @type {(status: any, stats: {nodes: number, modularity: number} | null) => void} */
export function drawFigures(status, stats) {
  // The axis writes UTC, so shifting the time makes it read as the viewer's own clock.
  const time = Date.now() - new Date().getTimezoneOffset() * MINUTE;
  const { nodes = null, modularity = null } = stats ?? {};
  const latest = { time, rate: rate(status), lag: status.lag, nodes, modularity };
  samples = [...samples.filter((old) => old.time > time - MEMORY && old.time < time), latest];

  for (const tile of document.querySelectorAll("[data-figure]")) {
    const figure = tile.getAttribute("data-figure");
    const format = figure === "modularity" ? formatScore : formatNumber;
    tile.querySelector("output").value = latest[figure] === null ? "–" : format(latest[figure]);
    const known = samples.filter((sample) => sample[figure] !== null);
    if (known.length === 0) continue;
    drawTimeline(tile.querySelector(".timeline"), {
      times: known.map((sample) => sample.time),
      values: known.map((sample) => sample[figure]),
      ticker: dateTicks,
      current: known.length - 1,
    });
  }
}
