// The picture on the screen. Bokeh draws the scene, on axes that count pixels.

// During a motion, each layer draws only this many of its leading shapes.
const DRAFT_SHAPES = 600;
const LABEL_OPACITY = 0.8;
// Bokeh's glyph for each kind of shape, the fields that it reads, and the rest of its style.
const GLYPHS = {
  line: ["segment", ["x0", "y0", "x1", "y1", "line_color", "line_width", "line_alpha"]],
  dot: ["scatter", ["x", "y", "size", "fill_color", "line_color", "line_width"]],
  arrow: ["patches", ["xs", "ys", "fill_color", "fill_alpha"], { line_color: null }],
  label: ["text", ["x", "y", "text"], {
    text_font: FONT.face, text_font_size: `${FONT.size}px`, text_color: INK,
    text_align: "center", text_baseline: "middle",
    background_fill_color: "white", background_fill_alpha: LABEL_OPACITY, padding: 1,
  }],
};

class Picture {
  constructor(frame) {
    this.plot = Bokeh.Plotting.figure({
      x_range: new Bokeh.Range1d(),
      y_range: new Bokeh.Range1d(),
      x_axis_type: null,
      y_axis_type: null,
      tools: [],
      toolbar_location: null,
      sizing_mode: "stretch_both",
      min_border: 0,
      outline_line_color: null,
    });
    this.layers = Object.entries(LAYERS).map(([name, kind]) => {
      const [glyph, fields, style] = GLYPHS[kind];
      const each = (make) => Object.fromEntries(fields.map((field) => [field, make(field)]));
      const source = new Bokeh.ColumnDataSource({ data: each(() => []) });
      this.plot[glyph]({ source, ...style, ...each((field) => ({ field })) }).name = name;
      return { name, fill: (shapes) => (source.data = each((field) => shapes.map((shape) => shape[field]))) };
    });
    // Inert, so that the pointer and the focus pass Bokeh by.
    this.ready = Bokeh.Plotting.show(this.plot, frame.appendChild(element("div", { inert: true })));
  }

  draw(scene, camera, isDraft) {
    this.dots = [...scene.dots, ...scene.fadedDots];
    this.plot.x_range.setv({ start: 0, end: camera.width });
    this.plot.y_range.setv({ start: camera.height, end: 0 });
    for (const { name, fill } of this.layers) fill(scene[name].slice(0, isDraft ? DRAFT_SHAPES : undefined).reverse());
  }

  // Return the nearest dot, if the pixel is within so many of its rim.
  dotAt([x, y], reach) {
    let [nearest, least] = [null, reach];
    for (const dot of this.dots) {
      const distance = Math.hypot(dot.x - x, dot.y - y) - dot.size / 2;
      if (distance < least) [nearest, least] = [dot, distance];
    }
    return nearest;
  }
}
