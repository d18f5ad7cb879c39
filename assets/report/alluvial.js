// Draws the alluvial diagram.

import { byId, drawToFit, svg } from "../shared/dom.js";
import { counted } from "../shared/format.js";
import { colourClass } from "../shared/parts.js";
import { bandTags, drawSizeKey, drawTimeAxis, drawVoids } from "./annotations.js";
import { when } from "./clock.js";
import { describeCommunity, drawTags, tooltip } from "./labels.js";
import { layOut, middle } from "./layout.js";
import { account, communityAt, frames, nearest, pathOf } from "./model.js";
import { choice, choose, dimOthers, watch } from "./selection.js";

const DIAGRAM_MARGIN = { left: 40, right: 12, top: 6, bottom: 40 };

/** In pixels. A narrower screen scrolls the diagram sideways. */
const NARROWEST_STEP = 14;
const THINNEST_RIBBON = 0.5;

const bandName = (band) => (band === null ? "other" : `#${band}`);
const bandColour = (band) => colourClass(account.colours[band]);
const round = (value) => Math.round(value * 10) / 10;

export function showAlluvial() {
  const container = byId("alluvial");
  let markChoice = () => {};
  drawToFit(container, () => {
    markChoice = drawDiagram(container);
    markChoice();
  });
  watch(() => Object.values(choice), () => markChoice());
}

/** Returns a function that shows the reader's choice on what it drew. */
function drawDiagram(container) {
  const busy = frames.filter((frame) => frame.point.nodes > 0).length;
  const width = Math.max(container.clientWidth, Math.min(busy * NARROWEST_STEP, 900));
  const bands = Math.max(...account.columns.map((column) => column.bands.length));
  const height = Math.min(500, 150 + 40 * bands);
  const { left, right, top, bottom } = DIAGRAM_MARGIN;
  const box = { left, right: width - right, top, bottom: height - bottom };
  const layout = layOut(box);
  const { columns } = layout;
  const xs = columns.map((column) => column.x);
  const frameAt = (event) => nearest(xs, event.clientX - drawing.getBoundingClientRect().left);

  const overlay = svg("g");
  const label = `Alluvial diagram of the communities at ${counted(frames.length, "step")}`;
  const size = { width, height, viewBox: `0 0 ${width} ${height}` };
  const drawing = svg("svg", { ...size, role: "img", "aria-label": label }, [
    ...drawVoids(xs, box),
    ...drawTimeAxis(xs, box, width),
    ...drawRibbons(layout),
    ...drawBands(layout, frameAt),
    ...drawTags(bandTags(layout, width)),
    ...drawSizeKey(layout.scale, box),
    overlay,
  ]);
  drawing.addEventListener("click", (event) => {
    const band = event.target.closest(".band")?.getAttribute("data-communities");
    const community = band && Number(band) !== choice.community ? Number(band) : null;
    choose({ frame: frameAt(event), community });
  });
  container.replaceChildren(drawing);
  return () => {
    const cursor = svg("path", { class: "cursor", d: `M${xs[choice.frame]},0V${box.bottom + 4}` });
    overlay.replaceChildren(cursor, drawTrail(columns));
    dimOthers(drawing);
  };
}

/** An S from one point, where the path is, to another. */
function curve(x0, y0, x1, y1) {
  const bend = round((x0 + x1) / 2);
  return `C${bend},${round(y0)} ${bend},${round(y1)} ${round(x1)},${round(y1)}`;
}

function ribbonPath(x0, start, x1, end) {
  const [startBottom, endBottom] = [start.top + start.height, end.top + end.height];
  const upper = `M${round(x0)},${round(start.top)}${curve(x0, start.top, x1, end.top)}`;
  return `${upper}V${round(endBottom)}${curve(x1, endBottom, x0, startBottom)}Z`;
}

/** Each band is one shape. Nodes that enter or leave the graph make it swell or taper. */
function drawBands({ columns, half }, frameAt) {
  const shapes = new Map();
  columns.forEach(({ x, bars }, frame) => {
    const [before, after] = [columns[frame - 1], columns[frame + 1]];
    for (const [band, bar] of bars) {
      const shape = shapes.get(band) ?? shapes.set(band, { body: "", fringe: "" }).get(band);
      const tip = (extent) => ({ top: middle(extent), height: 0 });
      const next = after?.bars.get(band);
      shape.body += ribbonPath(x - half, bar, x + half, bar);
      if (next) shape.body += ribbonPath(x + half, bar.leaving, after.x - half, next.arriving);
      else if (after) shape.fringe += ribbonPath(x + half, bar.leaving, after.x, tip(bar.leaving));
      if (before && !before.bars.has(band)) {
        shape.fringe += ribbonPath(before.x, tip(bar.arriving), x - half, bar.arriving);
      }
    }
  });
  return [...shapes].map(([band, { body, fringe }]) => {
    const hint = tooltip((event) => describeBand(band, columns, frameAt(event)));
    return svg("g", { class: `band ${bandColour(band)}`, "data-communities": band ?? "", ...hint }, [
      svg("path", { class: "fringe", d: fringe }),
      svg("path", { d: body }),
    ]);
  });
}

function describeBand(band, columns, pointed) {
  const present = [...columns.keys()].filter((frame) => columns[frame].bars.has(band));
  const frame = present[nearest(present, pointed)];
  const folded = frames[frame].point.communities - account.columns[frame].bands.length;
  const nodes = counted(columns[frame].bars.get(band).size, "node");
  const other = [`other · ${nodes}`, `in ${counted(folded, "smaller community", "smaller communities")}`];
  const lines = band === null ? other : describeCommunity(communityAt(frame, band));
  return [...lines, when(frames[frame].point)];
}

/** A ribbon fades from the colour that its nodes leave to the one that they join. */
function drawRibbons({ columns, half }) {
  const gradients = new Map();
  const ribbons = columns.flatMap(({ x, flows }, frame) => {
    const visible = ({ start, end }) => start && Math.max(start.height, end.height) >= THINNEST_RIBBON;
    return flows.filter(visible).map(({ from, to, nodes, start, end }) => {
      const colours = [from.band, to.band].map(bandColour);
      const id = `from-${colours.join("-to-")}`;
      gradients.set(id, colours);
      const move = `${counted(nodes, "node")} from ${bandName(from.band)} to ${bandName(to.band)}`;
      const d = ribbonPath(columns[frame - 1].x + half, start, x - half, end);
      const hint = tooltip(() => [move, `by ${when(frames[frame].point)}`]);
      const ends = `${from.band} ${to.band}`;
      return svg("path", { class: "ribbon", d, fill: `url(#${id})`, "data-communities": ends, ...hint });
    });
  });
  const gradient = ([id, colours]) =>
    svg("linearGradient", { id }, colours.map((colour, offset) => svg("stop", { class: colour, offset })));
  return [svg("defs", {}, [...gradients].map(gradient)), ...ribbons];
}

/** The chosen node's way through the bands. */
function drawTrail(columns) {
  const path = choice.node === null ? [] : pathOf(choice.node);
  const stops = path.map((community, frame) => {
    const { x, bars } = columns[frame];
    const bar = typeof community === "number" && (bars.get(community) ?? bars.get(null));
    return bar && [x, middle(bar)];
  });
  const leg = (stop, frame) => (stops[frame - 1] ? curve(...stops[frame - 1], ...stop) : `M${stop}h0`);
  const d = stops.map((stop, frame) => (stop ? leg(stop, frame) : "")).join("");
  return svg("g", { class: "trail" }, ["halo", "thread"].map((part) => svg("path", { class: part, d })));
}
