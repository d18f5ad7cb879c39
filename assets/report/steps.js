// The step slider, and the timelines with their figures at the chosen step.

import { byId, drawToFit, html } from "../shared/dom.js";
import { counted, formatNumber, formatScore } from "../shared/format.js";
import { drawTimeline } from "../shared/timeline.js";
import { clock, framePlaces, when } from "./clock.js";
import { account, frames, nearest } from "./model.js";
import { choice, choose, watch } from "./selection.js";

export function showSlider() {
  const slider = byId("step");
  const last = frames.length - 1;
  slider.max = last;
  byId("steps").hidden = last === 0;
  slider.addEventListener("input", () => choose({ frame: slider.valueAsNumber }));
  const move = (by) => choose({ frame: Math.max(0, Math.min(choice.frame + by, last)) });
  byId("earlier").addEventListener("click", () => move(-1));
  byId("later").addEventListener("click", () => move(1));
  watch(() => [choice.frame], () => {
    const { point } = frames[choice.frame];
    const [step, steps] = [point.step, frames[last].point.step].map(formatNumber);
    const count = ` · step ${step} of ${steps}`;
    slider.value = choice.frame;
    slider.setAttribute("aria-valuetext", when(point) + count);
    byId("step-label").replaceChildren(html("b", {}, [when(point)]), count);
  });
}

export function showTimelines() {
  const { points } = account;
  const times = points.map(clock.place);
  const steps = points.map((point) => point.step);
  const corrected = (_, index) => points[index].corrections > (points[index - 1]?.corrections ?? 0);
  const pick = (time) => choose({ frame: nearest(framePlaces, time) });
  for (const tile of document.querySelectorAll("[data-figure]")) {
    const figure = tile.getAttribute("data-figure");
    const scored = figure === "modularity";
    const values = points.map((point) => point[figure]);
    const marks = scored ? times.filter(corrected) : [];
    const series = { times, values, marks, pick, ticker: clock.ticker };
    const draw = () => {
      const { point } = frames[choice.frame];
      tile.querySelector("output").value = (scored ? formatScore : formatNumber)(point[figure]);
      const current = nearest(steps, point.step);
      drawTimeline(tile.querySelector(".timeline"), { ...series, current });
    };
    drawToFit(tile, draw);
    watch(() => [choice.frame], draw);
  }
  const { corrections } = points[points.length - 1];
  if (corrections > 0) byId("corrections").append(counted(corrections, "adopted correction"));
}
