// A component with nothing to show. If this fails, the map tries again and says why.

export default function preload({ data }) {
  loadPlotly(new TextDecoder().decode(data)).catch(() => {});
}
