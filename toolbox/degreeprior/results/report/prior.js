// The run's h against the degree. The last column is the straight line to compare it with.

function drawPrior(frame, { headers, columns: [degrees, ...curves] }) {
  const plot = Bokeh.Plotting.figure({
    x_axis_label: "degree", y_axis_label: "h", tools: [], toolbar_location: null,
    height: 190, sizing_mode: "stretch_width", border_fill_color: null,
  });
  const colours = [POSITIVE, NEGATIVE, "#009E73", "#CC79A7"];
  plot.line({ x: degrees, y: curves.pop(), line_color: "grey", line_dash: [4, 4] });
  curves.forEach((y, k) => {
    const colour = colours[k % colours.length];
    plot.line({ x: degrees, y, line_color: colour, line_width: 2 });
    if (curves.length > 1) frame.before(keyEntry([headers[k + 1], colour, "line"]));
  });
  Bokeh.Plotting.show(plot, frame);
}
