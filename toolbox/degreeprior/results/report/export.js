// Save the view as it stands, with a legend: as SVG, or as a PNG made from that.

function viewAsSvg(picture, legend) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const set = (made, attributes) => {
    for (const [key, value] of Object.entries(attributes))
      made.setAttribute(key, typeof value === "number" ? +value.toFixed(2) : value);
    return made;
  };
  const add = (tag, attributes, text = "") => {
    const made = set(document.createElementNS(svg.namespaceURI, tag), attributes);
    made.textContent = text.replace(/[\0-\x1f\ufffe\uffff]/g, " "); // XML cannot hold these.
    svg.append(made);
  };
  const each = (layer, draw) => [...picture.rows[layer]].reverse().forEach(draw);
  const line = ({ x0, y0, x1, y1 }, style) => {
    const [from, to] = [picture.pixel({ x: x0, y: y0 }), picture.pixel({ x: x1, y: y1 })];
    add("line", { x1: from[0], y1: from[1], x2: to[0], y2: to[1], ...style });
  };
  const dot = (row, style) => {
    const [cx, cy] = picture.pixel(row);
    add("circle", { cx, cy, r: row.size / 2, ...style });
  };
  const { clientWidth: width, clientHeight: height } = picture.frame;
  add("rect", { width: "100%", height: "100%", fill: "white" });
  each("faded lines", (row) => line(row, { stroke: FADED.line }));
  each("faded dots", (row) => dot(row, { fill: FADED.dot }));
  each("lines", (row) =>
    line(row, { stroke: row.line_color, opacity: row.line_alpha, "stroke-width": row.line_width }),
  );
  each("arrows", (row) => {
    const transform = `translate(${picture.pixel(row)}) rotate(${(-180 * row.angle) / Math.PI})`;
    add("path", { d: "M0-5 4 2H-4z", transform, fill: row.fill_color, opacity: row.fill_alpha });
  });
  each("dots", (row) => dot(row, { fill: row.fill_color, stroke: row.line_color }));
  const halo = { stroke: "white", "stroke-width": 3, "stroke-linejoin": "round", "paint-order": "stroke" };
  each("labels", (row) => add("text", { x: row.left, y: row.top + 4, ...halo }, row.text));

  add("rect", { y: height, width: "100%", height: "100%", fill: "white" });
  let [x, y] = [10, height + 18];
  const signs = [["positive", POSITIVE, "━"], ["negative", NEGATIVE, "━"]];
  for (const [label, fill, mark = "●"] of [...signs, ...legend]) {
    const length = 34 + picture.ruler.measureText(label).width;
    if (x > 10 && x + length > width) [x, y] = [10, y + 18];
    add("text", { x, y, fill }, mark);
    add("text", { x: x + 16, y }, label);
    x += length;
  }
  set(svg, { width, height: y + 10, "font-family": `${FONT.face}, sans-serif`, "font-size": FONT.size });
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
