// Beside the picture: the matches of a search, or else the marked edge, the chosen variable, or
// the variables with most edges.

const nameColumn = (header, nodeOf) => ({
  header,
  value: (row) => nodeOf(row).name,
  choose: (row) => visit(nodeOf(row)),
});
const ownName = nameColumn("name", (node) => node);
const mostLinked = linked.toSorted((a, b) => b.degree - a.degree).slice(0, 15);
const valuesOf = (columns, row) =>
  columns.map(({ header, value }) => `${spaced(header)} ${formatted(value(row))}`).join(", ") + ".";

// Each `about…` returns a heading, a sentence, and a table's columns and rows.
function aboutSelection({ shown, variable, marked }) {
  if (state.search.trim()) return aboutSearch(matches());
  if (marked) return aboutEdge(marked);
  if (variable) return aboutVariable(variable, shown);
  const about = "In the whole network. Click a name or a node to see its neighbours.";
  return ["Most edges", edges.length ? about : "There are none.", [ownName, ...nodeValues.slice(0, 2)], mostLinked];
}

function aboutSearch(found) {
  const about = found.length ? "Enter shows the first." : "No variable has that in its name.";
  return [`${formatted(found.length)} found`, about, [ownName, nodeValues[0]], found];
}

function aboutEdge(edge) {
  const ends = edge.direction < 0 ? edge.ends.toReversed() : edge.ends;
  const heading = ends.map(({ name }) => name).join(edge.direction ? " → " : " – ");
  return [heading, valuesOf(edgeValues.filter((column) => column !== direction), edge), [ownName, nodeValues[0]], ends];
}

function aboutVariable(variable, shown) {
  const held = edges.filter(({ ends }) => ends.includes(variable)).length;
  const about = [
    valuesOf(nodeValues, variable),
    variable.degree === 0 && "It has no edges, so it is not drawn.",
    held > shown.length && `The filters hide ${counted(held - shown.length, "edge")}.`,
    variable.degree > held && `This page leaves out ${counted(variable.degree - held, "weak edge")}.`,
  ];
  const neighbour = nameColumn("neighbour", ({ ends }) => ends.find((end) => end !== variable));
  const role = {
    header: "role",
    value: (edge) => (edge.direction > 0 === (edge.ends[0] === variable) ? "target" : "regulator"),
  };
  const values = edgeValues.map((column) => (column === direction ? role : column));
  return [variable.name, about.filter(Boolean).join(" "), [neighbour, ...values], shown];
}

// Names that hold the text in any letter case: exact ones first, then those that begin with it.
function matches() {
  const typed = state.search.trim();
  const text = typed.toLowerCase();
  const fit = ({ name }) =>
    (name === typed) + (name.toLowerCase() === text) + name.toLowerCase().startsWith(text);
  return nodes.filter(hasInName(typed)).sort((a, b) => fit(b) - fit(a));
}

// The table is kept while its subject is, with the order and the page that the reader chose.
let beside = {};

function drawAside(selected) {
  const [heading, about, columns, rows] = aboutSelection(selected);
  const subject = JSON.stringify([state.search, selected.marked?.row, state.variable]);
  if (beside.subject !== subject) {
    beside = { subject, table: new Table(columns, columns[0] === ownName ? nodes : edges) };
    byId("beside").replaceChildren(beside.table.element);
  }
  byId("subject").textContent = heading;
  byId("about").textContent = about;
  byId("beside").hidden = !rows.length;
  beside.table.show(rows);
}
