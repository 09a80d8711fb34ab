// The network as Plotly traces. Map markers have no outline, so a larger one goes underneath.

const INK = "#262c36";
const SOURCE_BLUE = "#0a62b0";
const HOVER_SHARES = [0.3, 0.4, 0.5, 0.6, 0.7];
const MOST_LINKS_WITH_FULL_HOVER = 2000;

const isDark = ({ colour }, palette) => palette.indexOf(colour) > 0.7 * palette.length;

const pathOf = ({ ends, bends = [] }, nodes) => [nodes[ends[0]], ...bends, nodes[ends[1]]];

// Plotly stacks a trace wrongly if it starts empty, so an empty one gets a speck at the pole.
const OUT_OF_SIGHT = [[0, -89.9], [0.001, -89.9]];

function trace(name, given, rest) {
  const points = given.length ? given : OUT_OF_SIGHT;
  const lon = points.map((point) => point?.[0] ?? null);
  const lat = points.map((point) => point?.[1] ?? null);
  return { type: "scattermap", name, lon, lat, hoverinfo: "skip", ...rest };
}

// Thousands of full-size symbols would hide one another.
const scaleFor = (nodes) => Math.min(Math.max(Math.sqrt(300 / nodes.length), 0.35), 1);

function linkTraces({ links, nodes, linkColours, palette }) {
  const scale = scaleFor(nodes);
  const lines = (name, some, color, width) => {
    const points = some.flatMap((link) => [...pathOf(link, nodes), null]);
    return trace(name, points, { mode: "lines", line: { color, width: width * scale } });
  };

  // Plotly hovers over points only, so each link gets unseen ones along it.
  const shares = links.length > MOST_LINKS_WITH_FULL_HOVER ? [0.5] : HOVER_SHARES;
  const along = links.map((link) => pathOf(link, nodes)).flatMap((path) => shares.map((share) => {
    const position = share * (path.length - 1);
    const [start, end] = path.slice(Math.floor(position));
    return start.map((from, axis) => from + (position % 1) * (end[axis] - from));
  }));
  return [
    lines("outlines", links.filter((link) => !isDark(link, palette)), "rgba(38,44,54,0.6)", 4.4),
    lines("outlines", links.filter((link) => isDark(link, palette)), "rgba(255,255,255,0.7)", 4.6),
    ...linkColours.map((colour) => (
      lines("links", links.filter((link) => link.colour === colour), colour, 2.8)
    )),
    trace("link hover", along, {
      mode: "markers",
      marker: { size: 2, opacity: 0 },
      hoverinfo: "text",
      hovertext: links.flatMap((link) => shares.map(() => link.hover)),
    }),
  ];
}

function nodeTraces({ sinks, sources, nodes, palette }) {
  const discs = (name, some, color, size, rest) => trace(
    name, some.map(({ node }) => nodes[node]), { mode: "markers", marker: { color, size }, ...rest },
  );
  const scale = scaleFor(nodes);
  const hover = (some) => ({ hoverinfo: "text", hovertext: some.map((one) => one.hover) });
  const outlines = sinks.map((sink) => (isDark(sink, palette) ? "#fff" : INK));
  return [
    discs("outlines", sinks, outlines, 12.5 * scale, { uid: LOWEST_MARKERS }),
    discs("places", sinks, sinks.map((sink) => sink.colour), 10 * scale, hover(sinks)),
    discs("wide places", sinks.filter((sink) => sink.wide), "#fff", 4.5 * scale),
    discs("source outlines", sources, "#fff", 19),
    discs("sources", sources, SOURCE_BLUE, 15, hover(sources)),
    discs("source centres", sources, "#fff", 5.5),
  ];
}
