// The view that takes in a whole network.

const RADIANS = Math.PI / 180;
const WORLD_PX = 512; // At zoom 0.
const FIT_PADDING_PX = 55;
const LEGEND_CLEARANCE_PX = 14;
const LEGEND_GROWTH_PX = 70; // It gains keys once there is a result.

const mercatorDeg = (lat) => Math.asinh(Math.tan(lat * RADIANS)) / RADIANS;

// It shrinks and moves right just enough to keep every point from under the open legend.
function cameraAround(lonLats, { clientWidth, clientHeight }, legend) {
  const points = lonLats.map(([lon, lat]) => [lon, mercatorDeg(lat)]);
  const [[west, east], [south, north]] = [0, 1].map((axis) => (
    [Math.min, Math.max].map((pick) => points.reduce((a, at) => pick(a, at[axis]), points[0][axis]))
  ));
  const legendRightPx = legend.open ? legend.offsetLeft + legend.offsetWidth + LEGEND_CLEARANCE_PX : 0;
  const legendTopPx = legend.offsetTop - LEGEND_GROWTH_PX;

  for (let leftPx = FIT_PADDING_PX; ; leftPx += 10) {
    const widthPx = Math.max(clientWidth - leftPx - FIT_PADDING_PX, 100);
    const heightPx = Math.max(clientHeight - 2 * FIT_PADDING_PX, 100);
    const pxPerDeg = Math.min(
      widthPx / Math.max(east - west, 0.002), heightPx / Math.max(north - south, 0.002),
    );
    const sparePx = widthPx - (east - west) * pxPerDeg;
    const westPx = leftPx + Math.min(sparePx, (sparePx + legendRightPx) / 2);
    const isHidden = ([x, y]) => westPx + (x - west) * pxPerDeg < legendRightPx
      && clientHeight / 2 - (y - (south + north) / 2) * pxPerDeg > legendTopPx;
    if (leftPx >= legendRightPx || !points.some(isHidden)) {
      const center = {
        lon: west + (clientWidth / 2 - westPx) / pxPerDeg,
        lat: Math.atan(Math.sinh(((south + north) / 2) * RADIANS)) / RADIANS,
      };
      return { center, zoom: Math.log2((pxPerDeg * 360) / WORLD_PX) };
    }
  }
}
