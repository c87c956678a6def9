// The shapes that the state calls for, in pixels and cut to the frame. The screen and the saved
// files both draw them as they are.

const [POSITIVE, NEGATIVE] = contents.signs;
const [INK, MARK] = ["#1c2128", "#ffe14d"];
const FADED = { line: "#dfe3e8", dot: "#cfd5db" };
// The layers from the bottom up, each with its kind of shape. Within one, the first shape is on top.
const LAYERS = {
  fadedLines: "line",
  fadedDots: "dot",
  marks: "line",
  lines: "line",
  arrows: "arrow",
  leaders: "line",
  dots: "dot",
  labels: "label",
};
const strongest = measures[0].levels.at(-1);

const line = ([[x0, y0], [x1, y1]], line_color, line_width = 1, line_alpha = 1) =>
  ({ x0, y0, x1, y1, line_color, line_width, line_alpha });

function sceneOf(selected, camera) {
  const pixel = (node) => camera.pixel(placeOf(node));
  const inFrame = (some) =>
    some.flatMap((edge) => {
      const ends = (edge.direction < 0 ? edge.ends.toReversed() : edge.ends).map(pixel);
      const part = camera.clipped(...ends);
      return part ? [{ edge, part, onlyCrosses: !ends.some((end) => camera.sees(end)) }] : [];
    });
  const { dots, fadedDots, space } = dotsOf(selected, camera);
  const lines = linesOf(inFrame(selected.shown), selected.marked, camera, space);
  const marks = lines
    .filter(({ edge }) => edge === selected.marked)
    .map((marked) => ({ ...marked, line_color: MARK, line_width: 14 }));
  return {
    fadedLines: inFrame(selected.behind).map(({ part }) => line(part, FADED.line)),
    fadedDots,
    marks,
    lines,
    arrows: lines.filter(({ edge }) => edge.direction).map(arrow),
    dots,
    ...labelsOf(dots, [...marks, ...lines], camera),
  };
}

// Edges are fainter, the more of the frame they would cover, and thinner too if the nodes have
// little space. Those that only cross the view say nothing of the nodes in it, and are faintest.
function linesOf(visible, marked, camera, space) {
  const length = ({ part: [[x0, y0], [x1, y1]], onlyCrosses }) => (onlyCrosses ? 0 : Math.hypot(x1 - x0, y1 - y0));
  const covered = visible.reduce((sum, edge) => sum + length(edge), 0) / (camera.width * camera.height);
  const solid = clamp(0.25 / Math.sqrt(covered), 0.3, 0.9);
  const thick = Math.min(solid, space);
  const lines = visible.map(({ edge, part, onlyCrosses }) => {
    const colour = edge.value > 0 ? POSITIVE : NEGATIVE;
    const width = (1 + (4 * Math.abs(edge.value)) / strongest) * thick;
    if (edge === marked) return { edge, ...line(part, colour, Math.max(width, 3)) };
    return { edge, ...line(part, colour, width, edge.opacity * solid * (onlyCrosses ? 0.3 : 1)) };
  });
  return lines.sort((a, b) => (b.edge === marked) - (a.edge === marked));
}

function arrow({ x0, y0, x1, y1, line_color, line_alpha }) {
  const heading = Math.atan2(y1 - y0, x1 - x0);
  const corners = [0, 2.3, -2.3].map((turn) => heading + turn);
  return {
    xs: corners.map((angle) => 0.35 * x0 + 0.65 * x1 + 6 * Math.cos(angle)),
    ys: corners.map((angle) => 0.35 * y0 + 0.65 * y1 + 6 * Math.sin(angle)),
    fill_color: line_color,
    fill_alpha: line_alpha,
  };
}

// Return the dots of the shown edges' ends, the most important first, and those of the rest. They
// grow with the `space` that each has, which is 1 from 60 pixels square.
function dotsOf({ shown, behind, variable, marked }, camera) {
  const ringed = new Set([variable, ...(marked?.ends ?? [])].filter((node) => node?.place));
  const lit = new Set([...ringed, ...endsOf(shown)]);
  const inView = [...new Set([...lit, ...endsOf(behind)])]
    .filter((node) => camera.sees(camera.pixel(placeOf(node))))
    .sort((a, b) => ringed.has(b) - ringed.has(a) || b.degree - a.degree);
  const space = clamp(Math.sqrt((camera.width * camera.height) / inView.length) / 60, 0.35, 1);
  const dots = inView.map((node) => {
    const [x, y] = camera.pixel(placeOf(node));
    return {
      node, x, y,
      size: Math.min(30, space * (6 + 3.6 * Math.sqrt(node.degree))),
      fill_color: lit.has(node) ? node.colours[state.colouring] : FADED.dot,
      line_color: ringed.has(node) ? INK : "white",
      line_width: ringed.has(node) ? 2.5 : 1,
    };
  });
  const isLit = ({ node }) => lit.has(node);
  return { dots: dots.filter(isLit), fadedDots: dots.filter((dot) => !isLit(dot)), space };
}

// Return the key to the colours, as [text, colour, kind of shape]. A heading has only text.
function keyOf() {
  const { heading, legend } = contents.colourings[state.colouring];
  return [
    ["Edges:"], ["positive", POSITIVE, "line"], ["negative", NEGATIVE, "line"],
    [`${heading}:`], ...legend.map(([text, colour]) => [text, colour, "dot"]),
  ];
}
