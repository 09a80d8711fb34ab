// The component. Streamlit calls the default export on every run; each MapView outlives them all.

const FIT_PADDING_PX = 55;
const LEGEND_WIDTH_PX = 170;
const NARROW_PX = 560;
const PLOT_CONFIG = { displayModeBar: false, scrollZoom: true, doubleClick: false };

function loadPlotly(folderUrl) {
  window.quakereachPlotly ??= new Promise((resolve, reject) => {
    const script = element("script", "", document.head);
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      window.quakereachPlotly = null;
      reject(new Error("plotly.min.js did not load"));
    };
    script.src = absolute(`${folderUrl}plotly.min.js`);
  });
  return window.quakereachPlotly;
}

function fittedCamera(nodes, { clientWidth, clientHeight }) {
  const radians = Math.PI / 180;
  const span = (values) => [
    values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b)),
  ];
  const [west, east] = span(nodes.map(([lon]) => lon));
  const [south, north] = span(nodes.map(([, lat]) => Math.asinh(Math.tan(lat * radians)) / radians));
  const [width, height] = [clientWidth, clientHeight].map((px) => (
    Math.max(px - 2 * FIT_PADDING_PX, 100)
  ));
  const pxPerDeg = Math.min(
    width / Math.max(east - west, 0.002), height / Math.max(north - south, 0.002),
  );
  // Spare width goes to the legend's side.
  const shiftPx = Math.min(width - (east - west) * pxPerDeg, LEGEND_WIDTH_PX);
  const center = {
    lon: (west + east - shiftPx / pxPerDeg) / 2,
    lat: Math.atan(Math.sinh(((south + north) / 2) * radians)) / radians,
  };
  return { center, zoom: Math.log2((pxPerDeg * 360) / 512) };
}

class MapView {
  constructor() {
    this.root = element("div", "qr-map");
    this.plot = element("div", "qr-plot", this.root);
    this.legend = Object.assign(element("details", "qr-legend", this.root), { open: true });
    this.epicentres = new Epicentres(
      element("div", "qr-epicentres", this.root), () => this.map, (shock, at) => this.report(at, { shock }),
    );
    this.scaleBar = element("div", "qr-scale-bar", this.root);
    this.credits = element("div", "qr-credits", this.root);
    this.status = element("div", "qr-status", this.root, "Drawing the map…");
    const buttons = element("div", "qr-buttons", this.root);
    addButton(buttons, "+", "Zoom in", () => this.map?.zoomIn());
    addButton(buttons, "−", "Zoom out", () => this.map?.zoomOut());
    addButton(buttons, "⌂", "Show the whole network", () => (
      this.map?.easeTo(fittedCamera(this.scene.nodes, this.root))
    ));
    // Plotly would answer a double click by resetting the view.
    this.plot.addEventListener("dblclick", (event) => event.stopPropagation(), true);
    new ResizeObserver(() => this.redraw()).observe(this.root);
  }

  update(scene, send) {
    this.send = send;
    if (scene.answers === this.awaited) this.awaited = null;
    if (scene.revision === this.scene?.revision) return;
    this.scene = scene;
    this.root.style.setProperty("--reserved", `${scene.reservedPx}px`);
    this.redraw();
  }

  // Drawing is the slow part, so scenes that arrive meanwhile are dropped for the newest.
  async redraw() {
    this.outdated = true;
    if (this.drawing || !this.scene) return;
    this.drawing = true;
    try {
      while (this.outdated && this.root.clientWidth) {
        this.outdated = false;
        await this.draw(this.scene);
      }
    } catch (error) {
      console.error(error);
      this.status.textContent = `The map could not be drawn (it needs WebGL): ${error.message}`;
    } finally {
      this.drawing = false;
    }
  }

  async draw(scene) {
    const Plotly = await loadPlotly(scene.plotlyUrl);
    const surface = await decodeSurface(scene.surface);
    if (scene.viewId !== this.viewId) {
      this.legend.open = this.root.clientWidth > NARROW_PX;
      Plotly.purge(this.plot);
      Object.assign(this, { viewId: scene.viewId, style: mapStyle(scene), map: null, awaited: null });
      this.epicentres.show([], 0);
    }
    const camera = this.map ? this.camera() : fittedCamera(scene.nodes, this.root);
    const layout = {
      width: this.root.clientWidth,
      height: this.root.clientHeight,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      showlegend: false,
      hoverdistance: 12,
      hoverlabel: { bgcolor: "#fff", bordercolor: "#9aa1ab", align: "left", font: { color: INK } },
      map: { style: this.style, ...camera },
    };
    await Plotly.react(this.plot, [...linkTraces(scene), ...nodeTraces(scene)], layout, PLOT_CONFIG);
    if (!this.map) this.bind(this.plot._fullLayout.map._subplot.map);

    showSurface(this.map, surface);
    raiseTownsOverLinks(this.map);
    this.map.getSource("contours").setData({ ...NOTHING, features: scene.contours });
    showMarks(this.map, scene.marks);
    drawLegend(this.legend, scene);
    drawScaleBar(this.scaleBar, this.map, scene);
    this.updateTiles();
    // A scene from before the latest click would pull the epicentre back.
    if (!this.awaited && scene === this.scene) {
      this.epicentres.show(scene.epicentres, scene.activeShock);
      this.status.textContent = scene.hint === this.heededHint ? "" : scene.hint;
    }
    this.root.dataset.revision = scene.revision;
  }

  camera() {
    const { lng, lat } = this.map.getCenter();
    return { center: { lon: lng, lat }, zoom: this.map.getZoom() };
  }

  // Plotly reports no click on empty map, so events come from MapLibre itself.
  bind(map) {
    this.map = map;
    // Plotly waits for `loaded` before it draws again, and a tile host can stall at any time.
    const loaded = map.loaded.bind(map);
    map.loaded = () => Boolean(map.getLayer("tiles")) || loaded();
    map.dragRotate.disable();
    map.touchZoomRotate.disableRotation();
    map.touchPitch.disable();
    map.on("move", () => {
      this.epicentres.follow();
      drawScaleBar(this.scaleBar, map, this.scene);
    });
    map.on("click", (event) => {
      if (!this.scene.clickable) return;
      this.epicentres.moveTo(this.scene.activeShock, event.point);
      this.report(event.lngLat.toArray(), hitBy(event.point, map, this.scene));
    });
  }

  report([lon, lat], details) {
    this.heededHint = this.scene.hint;
    this.awaited = `${Date.now()}-${Math.random()}`;
    this.status.textContent = "Updating…";
    this.send("clicked", { id: this.awaited, lon, lat, ...details });
  }

  async updateTiles() {
    this.credits.textContent = credits(this.scene, this.map.getLayer("tiles"));
    if (this.scene.tileUrl) this.tileProbe ??= tilesAreReachable(this.scene.tileUrl);
    const reachable = this.scene.tileUrl && (await this.tileProbe);
    if (!this.map) return;
    showTiles(this.map, reachable ? this.scene.tileUrl : null);
    this.credits.textContent = credits(this.scene, this.map.getLayer("tiles"));
  }
}

export default function mount({ data, parentElement, setStateValue }) {
  const view = ((window.quakereachMaps ??= {})[data.key] ??= new MapView());
  window.quakereachMap = window.quakereachMaps.map;
  if (view.root.parentNode !== parentElement) {
    view.awaited = null;
    parentElement.append(view.root);
  }
  view.update(data, setStateValue);
}
