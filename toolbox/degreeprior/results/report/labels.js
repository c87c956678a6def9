// Where the names go.

const FONT = { size: 12, face: "helvetica" };
const LABEL_HEIGHT = FONT.size + 2;
// Up to so many nodes in view, each is named whatever it covers. Up to the next number, each is
// named if there is room. In a greater crowd, names would hide the network, so only a few get one.
const [ALL_NAMED, CROWD, FEW] = [60, 200, 40];
// The pixels between a dot and its name. A name further off than the first gets a line to its dot.
const GAPS = [2, 14, 30, 50, 80, 120];
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [1, 1], [-1, -1], [-1, 1]];
// What a spot costs beside its gap, in pixels: for each name that it overlaps, for each dot, and
// for each pixel's width of its own node's edges that leave on that side.
const [OVER_A_NAME, OVER_A_DOT, OVER_AN_EDGE] = [1000, 40, 2];

const ruler = Object.assign(element("canvas").getContext("2d"), { font: `${FONT.size}px ${FONT.face}` });
const widthOf = (text) => ruler.measureText(text).width + 2;

// Give each dot in turn the cheapest spot around it. A label's x and y are its centre.
function labelsOf(dots, lines, camera) {
  const named = dots.length > CROWD ? dots.slice(0, FEW) : dots;
  const gaps = dots.length > ALL_NAMED ? GAPS.slice(0, 2) : GAPS;
  const [labels, leaders] = [[], []];
  for (const dot of named) {
    const [text, width] = [dot.node.label, widthOf(dot.node.label)];
    const own = lines.filter(({ edge }) => edge.ends.includes(dot.node));
    const hidden = SIDES.map((side) => widthLeaving(dot, side, own));
    const spot = (gap, [right, down], k) => {
      const reach = (dot.size / 2 + gap) / Math.hypot(right, down);
      const beside = [dot.x + right * reach, dot.y + down * reach];
      const centre = [beside[0] + (right * width) / 2, beside[1] + (down * LABEL_HEIGHT) / 2];
      const [x, y] = camera.within(centre, width / 2, LABEL_HEIGHT / 2);
      const overlaps = (other, across, up) =>
        2 * Math.abs(other.x - x) < width + across && 2 * Math.abs(other.y - y) < LABEL_HEIGHT + up;
      const cost =
        gap +
        OVER_AN_EDGE * hidden[k] +
        OVER_A_NAME * labels.filter((other) => overlaps(other, other.width + 8, LABEL_HEIGHT + 2)).length +
        OVER_A_DOT * named.filter((other) => overlaps(other, other.size, other.size)).length;
      return { x, y, gap, beside, cost };
    };
    const spots = gaps.flatMap((gap) => SIDES.map((side, k) => spot(gap, side, k)));
    const { x, y, gap, beside, cost } = spots.reduce((best, other) => (other.cost < best.cost ? other : best));
    if (cost >= OVER_A_NAME && dots.length > ALL_NAMED) continue;
    labels.push({ text, x, y, width });
    if (gap > GAPS[0]) leaders.push(line([[dot.x, dot.y], camera.within(beside, 0)], INK, 0.6));
  }
  return { labels, leaders };
}

// Add up the widths of the lines that leave a dot within 25° of this direction.
function widthLeaving(dot, [right, down], lines) {
  const leaves = ({ x0, y0, x1, y1 }) => {
    const [x, y] = [x0 + x1 - 2 * dot.x, y0 + y1 - 2 * dot.y];
    return x * right + y * down > 0.9 * Math.hypot(x, y) * Math.hypot(right, down);
  };
  return lines.filter(leaves).reduce((sum, { line_width }) => sum + line_width, 0);
}
