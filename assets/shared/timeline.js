// A small chart of one figure over time.

import { fitTicks, roundUp } from "./axis.js";
import { svg } from "./dom.js";
import { formatCompact } from "./format.js";

/**
 * @typedef {object} Series
 * @property {number[]} times In rising order.
 * @property {number[]} values
 * @property {import("./axis.js").Ticker} ticker
 * @property {number} current The index of the point that gets a dot.
 * @property {number[]} [marks] Times to mark on the axis.
 * @property {(time: number) => void} [pick] Called with the time that is clicked.
 */

const TIMELINE_MARGIN = { left: 34, right: 6, top: 10, bottom: 18 };

/** @type {(container: HTMLElement, series: Series) => void} */
export function drawTimeline(container, series) {
  const { times, values, current } = series;
  const { clientWidth: width, clientHeight: height } = container;
  const { left, right, top, bottom } = TIMELINE_MARGIN;
  const [start, end] = [times[0], times[times.length - 1]];
  const [low, high] = valueRange(values);
  const across = width - left - right;
  const toX = (time) => left + across * (end > start ? (time - start) / (end - start) : 0.5);
  const toY = (value) => top + ((height - top - bottom) * (high - value)) / (high - low);

  const curve = `M${times.map((time, index) => `${toX(time)},${toY(values[index])}`).join("L")}`;
  const marks = (series.marks ?? []).map((time) => `M${toX(time)},${height - bottom}v-6`);
  const ticks = fitTicks(series.ticker(start, end, Math.max(2, across / 42)), toX, width);
  const drawing = svg("svg", { width, height, "aria-hidden": "true" }, [
    ...[low, high].flatMap((value) => [
      svg("path", { class: "rule", d: `M${left},${toY(value)}h${across}` }),
      svg("text", { x: left - 5, y: toY(value) + 4, "text-anchor": "end" }, [formatCompact(value)]),
    ]),
    ...ticks.map(({ x, label }) =>
      svg("text", { x, y: height - 3, "text-anchor": "middle" }, [label])
    ),
    svg("path", { class: "area", d: `${curve}V${toY(0)}H${toX(start)}Z` }),
    svg("path", { class: "curve", d: curve }),
    svg("path", { class: "mark", d: marks.join("") }),
    svg("circle", { class: "dot", cx: toX(times[current]), cy: toY(values[current]), r: 4 }),
  ]);
  drawing.addEventListener("click", (event) => {
    const x = event.clientX - drawing.getBoundingClientRect().left;
    series.pick?.(start + ((end - start) * (x - left)) / across);
  });
  container.replaceChildren(drawing);
}

/**
 * Round bounds that take in zero and every value.
 * @type {(values: number[]) => [number, number]}
 */
function valueRange(values) {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  if (high - low < 1e-6) return [0, 1];
  const stride = Math.max(values.every(Number.isInteger) ? 1 : 0, roundUp((high - low) / 6));
  return [Math.ceil(low / stride - 0.9) * stride + 0, Math.ceil(high / stride) * stride + 0];
}
