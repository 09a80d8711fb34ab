// The map's own style: bundled outlines and towns, and the layers that go under the traces.

const SEA = "#d7e4ee";
const LAND = "#f3f3f0";
const FONT = ["Source Sans", "Helvetica Neue", "Arial", "sans-serif"];
const NOTHING = { type: "FeatureCollection", features: [] };
const LOWEST_MARKERS = "place-outlines"; // A trace's uid, which Plotly puts in its layers' ids.
const TILE_PROBE_TIMEOUT_MS = 5000;

const absolute = (path) => new URL(path, window.location.href).href;

function box([west, south, east, north]) {
  const ring = [[west, south], [east, south], [east, north], [west, north], [west, south]];
  return { type: "Polygon", coordinates: [ring] };
}

// With no `glyphs`, labels use local fonts. Plotly resets a style whose `sources` is empty.
function mapStyle(scene) {
  const sources = {
    contours: { type: "geojson", data: NOTHING },
    marks: { type: "geojson", data: NOTHING },
  };
  const colour = scene.coastFits ? SEA : LAND;
  const ground = [{ id: "sea", type: "background", paint: { "background-color": colour } }];
  const outlines = [];
  const towns = [];
  const layer = (id, data, type, rest) => {
    sources[id] = { type: "geojson", data: data ?? absolute(`${scene.basemapUrl}${id}.geojson`) };
    return { id, source: id, type, ...rest };
  };
  const fill = (id, fillColour, data) =>
    layer(id, data, "fill", { paint: { "fill-color": fillColour, "fill-antialias": false } });

  if (scene.coastFits) {
    ground.push(fill(scene.worldLand, LAND));
    for (const [region, bounds] of Object.entries(scene.regions)) {
      // The coarse world coast would show through the detailed one.
      ground.push(fill(`${region}_box`, SEA, box(bounds)), fill(`${region}_land`, LAND));
      outlines.push(layer(`${region}_lines`, null, "line", OUTLINE_LOOK));
      towns.push(layer(`${region}_towns`, null, "symbol", TOWN_LOOK));
    }
  }
  const layers = [...ground, ...ANCHORS, ...outlines, ...CONTOURS, ...MARKS_UNDER_LINKS, ...towns];
  return { version: 8, sources, layers };
}

// Empty layers that mark where the tiles and the surface go once they exist.
const ANCHORS = ["above-tiles", "above-surface"].map((id) => (
  { id, type: "background", layout: { visibility: "none" } }
));

const OUTLINE_LOOK = {
  paint: {
    "line-color": "#5d6b78",
    "line-width": 0.7,
    "line-opacity": ["match", ["get", "kind"], "county", 0.16, 0.45],
  },
};

const LABEL_PAINT = { "text-halo-color": "rgba(255, 255, 255, 0.9)", "text-halo-width": 1.2 };

const TOWN_LOOK = {
  minzoom: 6,
  filter: [
    "all",
    ["!=", ["get", "name"], "South Boston"], // GeoNames gives it most of Boston's population.
    [">", ["get", "population"], ["step", ["zoom"], 90000, 7, 38000, 9, 15000, 10, 0]],
  ],
  layout: {
    "text-field": ["get", "name"],
    "text-font": FONT,
    "text-size": ["step", ["get", "population"], 12, 150000, 14],
    "text-padding": 14,
    "text-anchor": "top",
    "text-offset": [0, 0.5],
    "symbol-sort-key": ["-", ["get", "population"]],
  },
  paint: { "text-color": "#2c3440", ...LABEL_PAINT },
};

const CONTOURS = [
  {
    id: "contours",
    source: "contours",
    type: "line",
    paint: { "line-color": "#1d5f8a", "line-width": 1.1, "line-dasharray": [3, 3] },
  },
  {
    id: "contour-labels",
    source: "contours",
    type: "symbol",
    layout: {
      "symbol-placement": "line",
      "symbol-spacing": 420,
      "text-field": ["get", "label"],
      "text-font": FONT,
      "text-size": 12,
    },
    paint: { "text-color": "#1d5f8a", ...LABEL_PAINT },
  },
];

function removeLayer(map, id) {
  if (map.getLayer(id)) map.removeLayer(id);
  if (map.getSource(id)) map.removeSource(id);
}

// Decoded beforehand, so that the surface and the places change in the same frame.
async function decodeSurface(surface) {
  if (!surface) return null;
  const image = Object.assign(new Image(), { src: surface.url });
  await image.decode();
  return { image, coordinates: surface.coordinates };
}

function showSurface(map, surface) {
  if (!surface) return removeLayer(map, "surface");
  if (!map.getSource("surface")) {
    map.addSource("surface", { type: "image", coordinates: surface.coordinates });
    const paint = { "raster-opacity": 0.8, "raster-fade-duration": 0 };
    map.addLayer({ id: "surface", source: "surface", type: "raster", paint }, "above-surface");
  }
  map.getSource("surface").updateImage(surface);
}

const townLayers = (map) => map.getLayersOrder().filter((id) => id.endsWith("_towns"));

function raiseTownsOverLinks(map) {
  const firstMarkers = map.getLayersOrder().find((id) => id.includes(LOWEST_MARKERS));
  for (const id of townLayers(map)) map.moveLayer(id, firstMarkers);
}

// Tiles that never arrive would stall every redraw, so they are added only once one has loaded.
function tilesAreReachable(tileUrl) {
  return new Promise((resolve) => {
    const image = new Image();
    image.crossOrigin = "anonymous";
    image.onload = () => resolve(true);
    image.onerror = () => resolve(false);
    setTimeout(() => resolve(false), TILE_PROBE_TIMEOUT_MS);
    image.src = tileUrl.replace(/\{[xyz]\}/g, "0");
  });
}

function showTiles(map, tileUrl) {
  if (Boolean(tileUrl) === Boolean(map.getLayer("tiles"))) return;
  for (const id of townLayers(map)) {
    map.setLayoutProperty(id, "visibility", tileUrl ? "none" : "visible");
  }
  if (!tileUrl) return removeLayer(map, "tiles");
  map.addSource("tiles", { type: "raster", tiles: [tileUrl], tileSize: 256, maxzoom: 18 });
  const paint = { "raster-saturation": -0.8, "raster-opacity": 0.8 };
  map.addLayer({ id: "tiles", source: "tiles", type: "raster", paint }, "above-tiles");
}
