// The network that the page was given. Nothing here changes.

const contents = JSON.parse(byId("contents").textContent);
const columnsOf = (table) =>
  table.headers.map((header, k) => ({ header, value: ({ row }) => table.columns[k][row] }));

const [names, degrees] = contents.nodes.columns;
const nodeValues = columnsOf(contents.nodes).slice(1);
const nodes = names.map((name, row) => ({ row, name, degree: degrees[row] }));
// Only a node with an edge has a place, a label, and a colour in each colouring.
const linked = contents.drawn.map((row, k) =>
  Object.assign(nodes[row], {
    place: contents.positions[k],
    label: contents.labels[k].replace(/\s/g, " "),
    colours: contents.colourings.map(({ colours }) => colours[k]),
  }),
);

// Strongest first. An edge's direction is positive if its first end regulates its second.
const edgeValues = columnsOf(contents.edges);
const direction = edgeValues.find(({ header }) => header === "direction");
const edges = contents.ends.map((ends, row) => ({
  row,
  ends: ends.map((end) => nodes[end]),
  value: edgeValues[0].value({ row }),
  direction: direction?.value({ row }),
  opacity: contents.opacities[row],
}));
const endsOf = (some) => new Set(some.flatMap((edge) => edge.ends));

// What edges can be filtered by: their strength, and how sure they are. `levels` are the sizes
// that occur, from the least.
const measures = edgeValues
  .filter(({ header }, k) => k === 0 || contents.sureness.includes(header))
  .map(({ header, value }, k) => {
    const size = (edge) => Math.abs(value(edge)) || 0;
    const levels = [...new Set(edges.map(size))].sort((a, b) => a - b);
    return { title: k ? header : `|${spaced(header)}|`, size, levels };
  });
