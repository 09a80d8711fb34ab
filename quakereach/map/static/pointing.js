// What is under the pointer.

const NODE_REACH_PX = 13;
const LINK_REACH_PX = 12;
const SPOT_REACH_PX = 30;

// Gives a point's pixels east and north of the pointer, on whichever copy of the world is nearest.
// `map.project` is too slow to run over a large network on every move.
function offsetFrom(pixel, map, { nodes }) {
  const { lng, lat } = map.unproject(pixel);
  const east = lng - 360 * Math.round((lng - nodes[0][0]) / 360);
  const north = mercatorDeg(lat);
  const pxPerDeg = (WORLD_PX * 2 ** map.getZoom()) / 360;
  return (at) => [(at[0] - east) * pxPerDeg, (mercatorDeg(at[1]) - north) * pxPerDeg];
}

// The index of the nearest thing, or null.
function nearestWithin(reachPx, things, distancePx) {
  let [nearest, leastPx] = [null, reachPx];
  things.forEach((thing, index) => {
    const px = distancePx(thing);
    if (px <= leastPx) [nearest, leastPx] = [index, px];
  });
  return nearest;
}

function segmentDistancePx([x, y], [endX, endY]) {
  const [dx, dy] = [endX - x, endY - y];
  const share = Math.min(Math.max(-(x * dx + y * dy) / (dx * dx + dy * dy || 1), 0), 1);
  return Math.hypot(x + share * dx, y + share * dy);
}

function nearestLink(offset, { links }) {
  return nearestWithin(LINK_REACH_PX, links, ({ path }) => {
    const points = path.map(offset);
    return points.slice(1).reduce((px, end, index) => (
      Math.min(px, segmentDistancePx(points[index], end))
    ), Infinity);
  });
}

function hitBy(pixel, map, shapes) {
  const offset = offsetFrom(pixel, map, shapes);
  return {
    node: nearestWithin(NODE_REACH_PX, shapes.nodes, (at) => Math.hypot(...offset(at))),
    link: nearestLink(offset, shapes),
  };
}

function hoverText(pixel, map, scene, shapes) {
  const offset = offsetFrom(pixel, map, shapes);
  const textWithin = (reachPx, some) => some[nearestWithin(reachPx, some, ({ node, at }) => (
    Math.hypot(...offset(at ?? shapes.nodes[node]))
  ))]?.hover;
  const linkText = () => {
    const link = scene.links && nearestLink(offset, shapes);
    if (link === null) return null;
    const chance = scene.links.chances ? [`Chance of failing: ${scene.links.chances[link]}`] : [];
    return [shapes.links[link].title, ...chance, shapes.links[link].facts].join("\n");
  };
  // Among thousands of places, a full reach would leave no room to point at a link.
  const nodeReachPx = NODE_REACH_PX * scaleFor(shapes.nodes);
  return textWithin(nodeReachPx, [...scene.sinks, ...scene.sources])
    ?? textWithin(SPOT_REACH_PX, scene.spots) ?? linkText();
}
