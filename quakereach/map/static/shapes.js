// A component with nothing to show: it keeps the shapes of the last few networks for the maps.

const MOST_KEPT = 4;

export default function keep({ data }) {
  const shapes = JSON.parse(new TextDecoder().decode(data));
  const kept = (window.quakereachShapes ??= new Map());
  const isNew = !kept.delete(shapes.id);
  kept.set(shapes.id, shapes);
  if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
  if (isNew) Object.values(window.quakereachMaps ?? {}).forEach((view) => view.redraw());
}
