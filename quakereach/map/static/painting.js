// MapLibre paints again for every press of the mouse and as each piece of a scene is ready. That
// mixes old numbers with new and, with no graphics card, takes seconds. This skips those frames.

class Painting {
  constructor(map) {
    Object.assign(this, { map, isDue: true, onWhole: null });
    for (const change of ["data", "move", "resize"]) map.on(change, () => { this.isDue = true; });
    map._fadeDuration = 0; // A fade would need the frames that are skipped.
    const paint = map.painter.render.bind(map.painter);
    map.painter.render = (...parts) => {
      if (this.onWhole && ["basemap", "scene"].every((id) => map.isSourceLoaded(id))) this.release();
      if (!this.isDue || (this.onWhole && !map.isMoving())) return;
      this.isDue = false;
      paint(...parts);
    };
  }

  // Resolves at the frame that paints the new scene.
  holdUntilWhole() {
    this.map.triggerRepaint();
    return new Promise((resolve) => { this.onWhole = resolve; });
  }

  release() {
    this.onWhole?.();
    Object.assign(this, { isDue: true, onWhole: null });
  }
}
