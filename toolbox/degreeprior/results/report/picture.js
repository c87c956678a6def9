// The picture. Bokeh draws, pans and zooms; we choose what is drawn and which names have room.

const POSITIVE = "#0072B2";
const NEGATIVE = "#D55E00";
const FADED = { line: "#dfe3e8", dot: "#cfd5db" };
const FONT = { size: 12, face: "helvetica" };
const MAX_LABELS = 100;
// While the view or the slider moves, each layer draws only this many of its leading rows.
const DRAFT_ROWS = 600;
const REST_MS = 200;

class Picture {
  // A node is { name, degree, x, y, colour }, and an edge { source, target, value, direction, opacity }.
  constructor(frame, onClick) {
    Object.assign(this, { frame, nodes: [], chosen: null, near: new Set() });
    Object.assign(this, { refills: [], rows: {}, edges: [], moving: null, jumping: false });
    this.box = { x: 0, y: 0, width: 1, height: 1 };
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = `${FONT.size}px ${FONT.face}`;

    const zoom = new Bokeh.WheelZoomTool({ maintain_focus: false });
    this.plot = Bokeh.Plotting.figure({
      x_range: new Bokeh.Range1d({ start: -1, end: 1 }),
      y_range: new Bokeh.Range1d({ start: -1, end: 1 }),
      x_axis_type: null,
      y_axis_type: null,
      tools: ["pan", zoom],
      toolbar_location: null,
      sizing_mode: "stretch_both",
      min_border: 0,
      outline_line_color: null,
      lod_threshold: null, // Bokeh's own draft is every tenth edge, in grey.
    });
    this.plot.toolbar.active_scroll = zoom;
    const ends = ["x0", "y0", "x1", "y1"];
    this.fadedLines = this.layer("faded lines", "segment", ends, { line_color: FADED.line });
    this.fadedDots = this.layer("faded dots", "scatter", ["x", "y", "size"], { color: FADED.dot });
    this.lines = this.layer("lines", "segment", [...ends, "line_color", "line_alpha", "line_width"]);
    this.arrows = this.layer("arrows", "scatter", ["x", "y", "angle", "fill_color", "fill_alpha"], {
      marker: "triangle", size: 8, line_color: null,
    });
    this.dots = this.layer("dots", "scatter", ["x", "y", "size", "fill_color", "line_color"]);
    this.labels = this.layer("labels", "text", ["x", "y", "text", "x_offset"], {
      text_font: FONT.face, text_font_size: `${FONT.size}px`, text_baseline: "middle",
      text_color: "#1c2128", background_fill_color: "white", background_fill_alpha: 0.8, padding: 1,
    });
    this.ready = Bokeh.Plotting.show(this.plot, frame);

    this.plot.x_range.change.connect(() => this.jumping || this.keepMoving());
    new ResizeObserver(() => this.look(this.box)).observe(frame);

    let pressed, held;
    frame.addEventListener("pointerdown", (event) => {
      [pressed, held] = [event, this.nodeAt(event, 3)];
      if (!held) return;
      event.stopPropagation(); // Bokeh would pan.
      frame.setPointerCapture(event.pointerId);
    }, true);
    frame.addEventListener("lostpointercapture", () => (held = null));
    const dragged = (event) => Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > 4;
    frame.addEventListener("click", (event) => dragged(event) || onClick(this.nodeAt(event)));
    frame.addEventListener("pointermove", (event) => {
      if (held && dragged(event)) this.move(held, event);
      const node = event.buttons ? null : this.nodeAt(event);
      frame.title = node?.name ?? "";
      frame.style.cursor = node ? "pointer" : "grab";
    });
  }

  move(node, { clientX, clientY }) {
    const { x_range: across, y_range: up } = this.plot;
    const { left, top, width, height } = this.frame.getBoundingClientRect();
    node.x = across.start + ((clientX - left) / width) * (across.end - across.start);
    node.y = up.end - ((clientY - top) / height) * (up.end - up.start);
    this.keepMoving();
    this.show(this.edges, this.chosen);
  }

  // Add a glyph, and return the function that fills it from rows with these fields. The rows
  // come in order of importance, and the first is drawn last, on top.
  layer(name, glyph, fields, style = {}) {
    const each = (make) => Object.fromEntries(fields.map((field) => [field, make(field)]));
    const source = new Bokeh.ColumnDataSource({ data: each(() => []) });
    this.plot[glyph]({ source, ...style, ...each((field) => ({ field })) }).name = name;
    let rows = [];
    const fill = () => {
      const drawn = rows.slice(0, this.moving ? DRAFT_ROWS : undefined).reverse();
      source.data = each((field) => drawn.map((row) => row[field]));
    };
    this.refills.push(() => rows.length > DRAFT_ROWS && fill());
    return (given) => {
      rows = this.rows[name] = given;
      fill();
    };
  }

  // Draw drafts until nothing has moved for a moment.
  keepMoving() {
    const refill = () => this.refills.forEach((layer) => layer());
    const already = this.moving;
    clearTimeout(this.moving);
    this.moving = setTimeout(() => {
      this.moving = null;
      refill();
      this.drawNodes();
    }, REST_MS);
    if (!already) refill();
  }

  // Draw these edges, strongest first. A chosen node and its neighbours stand out from the rest.
  show(edges, chosen) {
    const own = (edge) => edge.source === chosen || edge.target === chosen;
    const ends = (some) => new Set(some.flatMap((edge) => [edge.source, edge.target]));
    this.chosen = chosen?.x === undefined ? null : chosen;
    this.edges = edges;
    this.near = ends(edges.filter(own));
    if (this.chosen) this.near.add(chosen);
    const rank = (node) => (node === chosen ? 2 : this.near.has(node) ? 1 : 0);
    this.nodes = [...new Set([...ends(edges), ...this.near])];
    this.nodes.sort((a, b) => rank(b) - rank(a) || b.degree - a.degree);

    const lit = this.chosen ? edges.filter(own) : edges;
    const room = Math.min(1, Math.max(0.35, 20 / Math.sqrt(lit.length)));
    const strongest = Math.max(...edges.map((edge) => Math.abs(edge.value)));
    const segment = (edge) => {
      const [from, to] = edge.direction < 0 ? [edge.target, edge.source] : [edge.source, edge.target];
      const share = Math.abs(edge.value) / strongest;
      return {
        x0: from.x, y0: from.y, x1: to.x, y1: to.y, directed: edge.direction,
        line_color: edge.value > 0 ? POSITIVE : NEGATIVE,
        line_alpha: 0.9 * edge.opacity * room,
        line_width: (0.4 + 4 * share) * Math.sqrt(room),
      };
    };
    const lines = lit.map(segment);
    this.lines(lines);
    this.fadedLines(this.chosen ? edges.filter((edge) => !own(edge)).map(segment) : []);
    this.arrows(
      lines.filter((line) => line.directed).map(({ x0, y0, x1, y1, line_color, line_alpha }) => ({
        x: 0.35 * x0 + 0.65 * x1, y: 0.35 * y0 + 0.65 * y1,
        angle: Math.atan2(y1 - y0, x1 - x0) - Math.PI / 2,
        fill_color: line_color, fill_alpha: line_alpha,
      })),
    );
    this.drawNodes();
  }

  // Nodes grow as the view closes in, and more of their names find room.
  drawNodes() {
    const { clientWidth: width, clientHeight: height } = this.frame;
    const inView = this.nodes.filter((node) => {
      const [x, y] = this.pixel(node);
      return x > 0 && x < width && y > 0 && y < height;
    });
    const unit = Math.min(6, Math.max(2, 0.1 * Math.sqrt((width * height) / (inView.length + 1))));
    for (const node of this.nodes) node.size = Math.min(30, unit * (1 + 0.6 * Math.sqrt(node.degree)));
    const lit = (node) => !this.chosen || this.near.has(node);
    const dot = (node) => ({
      ...node, fill_color: node.colour, line_color: node === this.chosen ? "black" : "white",
    });
    this.dots(this.nodes.filter(lit).map(dot));
    this.fadedDots(this.nodes.filter((node) => !lit(node)).map(dot));

    this.label(inView.filter(lit).slice(0, MAX_LABELS));
  }

  // Put each name to the right or left of its node, clear of other names and if possible of nodes.
  label(nodes) {
    const width = this.frame.clientWidth;
    const centres = nodes.map((node) => this.pixel(node));
    const placed = [];
    for (const node of nodes) {
      const letters = [...node.name.replace(/\s/g, " ")];
      const text = letters.length > 28 ? `${letters.slice(0, 27).join("")}…` : letters.join("");
      const [x, y] = this.pixel(node);
      const length = this.ruler.measureText(text).width;
      const free = (left) =>
        left > 0 && left + length < width &&
        placed.every((other) =>
          Math.abs(other.top - y) > 1.5 * FONT.size || left > other.right + 8 || left + length < other.left - 8,
        );
      const covered = (left) =>
        centres.filter(([u, v]) => Math.abs(v - y) < FONT.size && u > left && u < left + length).length;
      const sides = [x + node.size / 2 + 2, x - node.size / 2 - 4 - length].filter(free);
      const [left] = sides.sort((a, b) => covered(a) - covered(b));
      if (left === undefined) continue;
      placed.push({ ...node, text, x_offset: left - x, left, right: left + length, top: y });
    }
    this.labels(placed);
  }

  pixel({ x, y }) {
    const { x_range: across, y_range: up } = this.plot;
    return [
      ((x - across.start) / (across.end - across.start)) * this.frame.clientWidth,
      ((up.end - y) / (up.end - up.start)) * this.frame.clientHeight,
    ];
  }

  // Return the nearest node, if the pointer is within so many pixels of its rim.
  nodeAt(event, reach = 10) {
    const corner = this.frame.getBoundingClientRect();
    let [nearest, least] = [null, reach];
    for (const node of this.nodes) {
      const [x, y] = this.pixel(node);
      const distance = Math.hypot(corner.left + x - event.clientX, corner.top + y - event.clientY) - node.size / 2;
      if (distance < least) [nearest, least] = [node, distance];
    }
    return nearest;
  }

  // Show a box about its centre (x, y), on the same scale in both directions.
  look(box) {
    this.box = box;
    const { clientWidth: width, clientHeight: height } = this.frame;
    if (!width || !height) return;
    const half = Math.max(box.width / width, box.height / height) / 2;
    this.jumping = true;
    this.plot.y_range.setv({ start: box.y - half * height, end: box.y + half * height });
    this.plot.x_range.setv({ start: box.x - half * width, end: box.x + half * width });
    this.jumping = false;
    this.drawNodes();
  }

  lookAt(nodes) {
    if (!nodes.length) return;
    const span = (values) => {
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return [(low + high) / 2, 1.1 * (high - low) + 2];
    };
    const [x, width] = span(nodes.map((node) => node.x));
    const [y, height] = span(nodes.map((node) => node.y));
    this.look({ x, y, width, height });
  }

  zoom(factor) {
    const { x_range: across, y_range: up } = this.plot;
    this.look({
      x: (across.start + across.end) / 2,
      y: (up.start + up.end) / 2,
      width: (across.end - across.start) / factor,
      height: (up.end - up.start) / factor,
    });
  }
}
