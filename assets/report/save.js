// Saves the alluvial diagram as an SVG file that needs no style sheet.

import { byId, html, svg } from "../shared/dom.js";

/** What the style sheets set on the diagram, by the elements that it matters to. */
const PAINT = {
  "g, path, rect": ["opacity"],
  "path, rect, text": ["fill", "stroke"],
  ".trail path": ["stroke-width", "stroke-linecap"],
  text: ["font-family", "font-size", "font-weight"],
  stop: ["stop-color"],
};

/** @type {(diagram: SVGElement) => string} */
function standalone(diagram) {
  const copy = /** @type {SVGElement} */ (diagram.cloneNode(true));
  for (const [selector, properties] of Object.entries(PAINT)) {
    const copies = copy.querySelectorAll(selector);
    diagram.querySelectorAll(selector).forEach((original, index) => {
      const style = getComputedStyle(original);
      for (const name of properties.filter((name) => !original.hasAttribute(name))) {
        copies[index].setAttribute(name, style.getPropertyValue(name));
      }
    });
  }
  copy.querySelector(".cursor").remove();
  const fill = getComputedStyle(diagram.closest(".card")).backgroundColor;
  copy.prepend(svg("rect", { width: "100%", height: "100%", fill }));
  // A name may hold control characters, which XML has no way to write.
  return new XMLSerializer().serializeToString(copy).replace(/[\p{Cc}\ufffe\uffff]/gu, "\ufffd");
}

export function offerSaving() {
  byId("save").addEventListener("click", () => {
    const file = new Blob([standalone(byId("alluvial").firstChild)], { type: "image/svg+xml" });
    html("a", { href: URL.createObjectURL(file), download: "communities.svg" }).click();
  });
}
