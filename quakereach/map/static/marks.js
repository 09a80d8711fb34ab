// Halos, rings, badges and ruptures, all from one GeoJSON source, and what a click has hit.

const NODE_REACH_PX = 13;
const LINK_REACH_PX = 12;

const markLayer = (id, kind, type, paint, layout = {}) => (
  { id, source: "marks", type, filter: ["==", ["get", "kind"], kind], paint, layout }
);
const OWN_COLOUR = ["get", "colour"];

const MARKS_UNDER_LINKS = [
  markLayer("rupture-face", "rupture", "fill", { "fill-color": OWN_COLOUR, "fill-opacity": 0.12 }),
  markLayer("rupture-edge", "rupture", "line", { "line-color": OWN_COLOUR, "line-width": 1.4 }),
  markLayer("rupture-top", "top edge", "line", { "line-color": OWN_COLOUR, "line-width": 4 }),
  markLayer("halos", "halo", "line", { "line-color": OWN_COLOUR, "line-width": 12 }, {
    "line-cap": "round",
  }),
];

const MARKS_ON_TOP = [
  markLayer("rings", "ring", "circle", {
    "circle-radius": 10, "circle-opacity": 0, "circle-stroke-width": 4, "circle-stroke-color": OWN_COLOUR,
  }),
  markLayer("badge-discs", "badge", "circle", {
    "circle-radius": 8, "circle-color": OWN_COLOUR, "circle-stroke-width": 1.5, "circle-stroke-color": "#fff",
  }),
  markLayer("badges", "badge", "symbol", { "text-color": "#fff" }, {
    "text-field": ["get", "badge"], "text-font": FONT, "text-size": 13, "text-allow-overlap": true,
  }),
];

function showMarks(map, features) {
  map.getSource("marks").setData({ ...NOTHING, features });
  for (const layer of MARKS_ON_TOP) {
    if (map.getLayer(layer.id)) map.moveLayer(layer.id);
    else if (features.length) map.addLayer(layer);
  }
}

function nearestWithin(reachPx, distancesPx) {
  let nearest = null;
  distancesPx.forEach((px, index) => {
    if (px <= (distancesPx[nearest] ?? reachPx)) nearest = index;
  });
  return nearest;
}

function hitBy({ x, y }, map, scene) {
  const pixels = scene.nodes.map((at) => map.project(at));
  const toSegment = (start, end) => {
    const [dx, dy] = [end.x - start.x, end.y - start.y];
    const along = ((x - start.x) * dx + (y - start.y) * dy) / (dx * dx + dy * dy || 1);
    const share = Math.min(Math.max(along, 0), 1);
    return Math.hypot(start.x + share * dx - x, start.y + share * dy - y);
  };
  const toLink = (link) => {
    const path = pathOf(link, scene.nodes).map((at) => map.project(at));
    return path.slice(1).reduce((px, end, index) => Math.min(px, toSegment(path[index], end)), Infinity);
  };
  return {
    node: nearestWithin(NODE_REACH_PX, pixels.map((at) => Math.hypot(at.x - x, at.y - y))),
    link: nearestWithin(LINK_REACH_PX, scene.links.map(toLink)),
  };
}
