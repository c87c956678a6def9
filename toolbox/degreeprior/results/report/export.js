// Save the scene with its caption and key: as SVG, or as a PNG made from that. The SVG has only
// plain shapes and text, which every program draws alike.

const SVG = "http://www.w3.org/2000/svg";

function tag(name, attributes, ...children) {
  const made = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes))
    made.setAttribute(key, typeof value === "number" ? +value.toFixed(2) : value);
  // XML cannot hold these characters.
  made.append(...children.map((child) => child.replace?.(/[\0-\x1f\ufffe\uffff]/g, " ") ?? child));
  return made;
}

const SHAPES = {
  line: ({ x0, y0, x1, y1, line_color, line_width, line_alpha }) =>
    tag("line", {
      x1: x0, y1: y0, x2: x1, y2: y1,
      stroke: line_color, "stroke-width": line_width, "stroke-opacity": line_alpha,
    }),
  dot: ({ x, y, size, fill_color, line_color = "none", line_width = 0 }) =>
    tag("circle", { cx: x, cy: y, r: size / 2, fill: fill_color, stroke: line_color, "stroke-width": line_width }),
  arrow: ({ xs, ys, fill_color, fill_alpha }) => {
    const points = xs.map((x, k) => `${x.toFixed(2)},${ys[k].toFixed(2)}`).join(" ");
    return tag("polygon", { points, fill: fill_color, "fill-opacity": fill_alpha });
  },
  label: ({ x, y, width, text }) => {
    const box = { x: x - width / 2, y: y - LABEL_HEIGHT / 2, width, height: LABEL_HEIGHT };
    return tag(
      "g", {},
      tag("rect", { ...box, fill: "white", "fill-opacity": LABEL_OPACITY }),
      tag("text", { x, y: y + FONT.size / 3, "text-anchor": "middle", fill: INK }, text),
    );
  },
};

// Set the caption and the key in lines under the picture. Return them, and where they end.
function footOf(said, key, { width, height }) {
  const [foot, leading] = [tag("g", { id: "key", fill: INK }), 18];
  let [x, y] = [10, height + leading];
  const phrases = said.split(/(?<=,) /).map((phrase) => [phrase]);
  for (const entry of [...phrases, ...key]) {
    const [text, colour, kind] = entry;
    const indent = kind ? 20 : 0;
    const length = indent + widthOf(text) + (kind ? 12 : 6);
    if (x > 10 && (x + length > width || (!kind && key.includes(entry)))) [x, y] = [10, y + leading];
    if (kind === "line") foot.append(SHAPES.line(line([[x, y - 4], [x + 16, y - 4]], colour, 3)));
    if (kind === "dot") foot.append(SHAPES.dot({ x: x + 10, y: y - 4, size: 10, fill_color: colour }));
    foot.append(tag("text", { x: x + indent, y }, text));
    x += length;
  }
  return [foot, y + 10];
}

function asSvg(scene, camera, said, key) {
  const layers = Object.entries(LAYERS).map(([id, kind]) =>
    tag("g", { id }, ...scene[id].map(SHAPES[kind]).reverse()),
  );
  const [[foot, height], { width }] = [footOf(said, key, camera), camera];
  const white = (top) => tag("rect", { y: top, width, height: height - top, fill: "white" });
  const font = { "font-family": `${FONT.face}, Arial, sans-serif`, "font-size": FONT.size };
  const page = { width, height, viewBox: `0 0 ${width} ${height}`, ...font };
  const svg = tag("svg", page, white(0), ...layers, white(camera.height), foot);
  return `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
}

async function asPng(address) {
  const image = element("img", { src: address });
  await image.decode();
  const canvas = element("canvas", { width: 3 * image.width, height: 3 * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL();
}

const download = (name, address) => element("a", { download: name, href: address }).click();
