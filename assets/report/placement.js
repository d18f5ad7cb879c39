// Where the map's discs and nodes lie.

import { sum } from "./layout.js";

/** @typedef {{x: number, y: number, radius: number}} Disc */

/** Turning by this angle again and again spreads points evenly. */
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const SETTLING_ROUNDS = 260;

/** In pixels, the most that a disc's radius may be for the square root of its size. */
const NODE_ROOM = 32;

/**
 * A disc for each community, with an area to match its size, near those it is tied to.
 * @type {(frame: import("./model.js").Frame, width: number, height: number) => Disc[]}
 */
export function placeDiscs({ communities, ties }, width, height) {
  const total = sum(communities.map((community) => community.size));
  // A start that depends on the id keeps a community on its side of the map from step to step.
  const discs = communities.map(({ id, size }, rank) => ({
    x: Math.cos(id * GOLDEN_ANGLE) * (2 + rank / 20),
    y: Math.sin(id * GOLDEN_ANGLE) * (2 + rank / 20),
    radius: Math.max(0.03, Math.sqrt(size / total)),
  }));
  const gap = 0.9 / Math.sqrt(discs.length + 3);
  for (let round = 0; round < SETTLING_ROUNDS; round += 1) {
    const heat = 1 - round / SETTLING_ROUNDS;
    for (const [first, second, weight] of ties) {
      approach(discs[first], discs[second], 0.1 * heat * (weight / ties[0][2]));
    }
    for (const disc of discs) {
      const gravity = 0.03 * heat * (0.4 + (0.6 * disc.radius) / discs[0].radius);
      disc.x *= 1 - gravity * Math.min(1, (height / width) ** 2);
      disc.y *= 1 - gravity;
    }
    discs.forEach((disc, rank) => discs.slice(0, rank).forEach((other) => part(disc, other, gap)));
  }
  return fit(discs, width, height, NODE_ROOM * Math.sqrt(total));
}

/**
 * Moves two discs toward each other by a share of their distance.
 * @type {(first: Disc, second: Disc, share: number) => void}
 */
function approach(first, second, share) {
  for (const axis of ["x", "y"]) {
    const shift = ((second[axis] - first[axis]) * share) / 2;
    first[axis] += shift;
    second[axis] -= shift;
  }
}

/**
 * Pushes two discs apart until there is a gap between them, a smaller one for smaller discs.
 * @type {(first: Disc, second: Disc, gap: number) => void}
 */
function part(first, second, gap) {
  const distance = Math.hypot(second.x - first.x, second.y - first.y) || 1e-6;
  const wanted = first.radius + second.radius +
    gap * Math.min(1, 0.1 + 2.5 * (first.radius + second.radius));
  if (distance < wanted) approach(first, second, 1 - wanted / distance);
}

/** @type {(discs: Disc[], width: number, height: number, largestScale: number) => Disc[]} */
function fit(discs, width, height, largestScale) {
  const [[left, right], [top, bottom]] = ["x", "y"].map((axis) => [
    Math.min(...discs.map((disc) => disc[axis] - disc.radius)),
    Math.max(...discs.map((disc) => disc[axis] + disc.radius)),
  ]);
  const across = (width - 50) / (right - left);
  const scale = Math.min(across, (height - 36) / (bottom - top), largestScale);
  const stretched = Math.min(across, 1.4 * scale);
  return discs.map(({ x, y, radius }) => ({
    x: width / 2 + stretched * (x - (left + right) / 2),
    y: height / 2 + scale * (y - (top + bottom) / 2) - 6,
    radius: scale * radius,
  }));
}

/**
 * The place of a community's `rank`th node of `size`, on a spiral from the centre of its disc.
 * @type {(disc: Disc, rank: number, size: number) => {x: number, y: number}}
 */
export function placeNode({ x, y, radius }, rank, size) {
  const distance = size === 1 ? 0 : 0.88 * radius * Math.sqrt((rank + 0.5) / size);
  const angle = rank * GOLDEN_ANGLE;
  return { x: x + distance * Math.cos(angle), y: y + distance * Math.sin(angle) };
}
