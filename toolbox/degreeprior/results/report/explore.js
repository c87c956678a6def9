// The search, the slider and the choice of a node, and what each does to the picture and tables.

const byId = (id) => document.getElementById(id);
const counted = (number, noun) => `${formatted(number)} ${noun}${number === 1 ? "" : "s"}`;
const columnsOf = (table) =>
  table.headers.map((header, k) => ({ header, value: ({ row }) => table.columns[k][row] }));

const contents = JSON.parse(byId("contents").textContent);
const [names, degrees] = contents.nodes.columns;
const nodes = names.map((name, row) => ({ row, name, degree: degrees[row] }));
const drawn = contents.drawn.map((row) => nodes[row]);
contents.positions.forEach(([x, y], k) => Object.assign(drawn[k], { x, y }));

const edgeValues = columnsOf(contents.edges);
const nodeValues = columnsOf(contents.nodes).slice(1);
const direction = edgeValues.find(({ header }) => header === "direction");
const edges = contents.ends.map(([source, target], row) => ({
  row,
  source: nodes[source],
  target: nodes[target],
  value: edgeValues[0].value({ row }),
  direction: direction?.value({ row }),
  opacity: contents.opacities[row],
}));

let shown = edges;
let chosen = null;
const picture = new Picture(byId("picture"), choose);

const nameColumn = (header, nodeOf) => ({
  header,
  value: (row) => nodeOf(row).name,
  choose: (row) => visit(nodeOf(row)),
});
const ownName = nameColumn("name", (node) => node);

function choose(node) {
  chosen = node;
  byId("search").value = "";
  picture.show(shown, chosen);
  describe();
}

function visit(node) {
  choose(node);
  picture.lookAt([...picture.near]);
  byId("view").scrollIntoView({ block: "nearest" });
}

// Beside the picture are the matches of a search, or else the chosen node, or else the hubs.
function describe() {
  const put = (subject, about, columns, rows) => {
    byId("subject").textContent = subject;
    byId("about").textContent = about;
    byId("beside").replaceChildren(rows.length ? sortableTable(columns, rows) : "");
  };
  if (byId("search").value.trim()) {
    const found = matches();
    const about = found.length ? "Enter shows the first." : "No variable has that in its name.";
    put(`${formatted(found.length)} found`, about, [ownName, nodeValues[0]], found);
  } else if (chosen) {
    const own = (edge) => edge.source === chosen || edge.target === chosen;
    const other = (edge) => (edge.source === chosen ? edge.target : edge.source);
    const [held, visible] = [edges.filter(own), shown.filter(own)];
    const about = [
      nodeValues.map(({ header, value }) => `${spaced(header)} ${formatted(value(chosen))}`).join(", ") + ".",
      chosen.degree === 0 && "It has no edges, so it is not drawn.",
      held.length > visible.length && `The slider hides ${counted(held.length - visible.length, "edge")}.`,
      chosen.degree > held.length && `This page leaves out ${counted(chosen.degree - held.length, "weak edge")}.`,
    ];
    const role = {
      header: "role",
      value: (edge) => (edge.direction > 0 === (edge.source === chosen) ? "target" : "regulator"),
    };
    const values = edgeValues.map((column) => (column === direction ? role : column));
    put(chosen.name, about.filter(Boolean).join(" "), [nameColumn("neighbour", other), ...values], visible);
  } else {
    const hubs = nodes.filter((node) => node.degree).slice(0, 15);
    const about = hubs.length ? "Click a name or a node to see its neighbours." : "There are none.";
    put("Leading hubs", about, [ownName, ...nodeValues.slice(0, 2)], hubs);
  }
}

// Names that hold the text in any letter case: exact ones first, then those that begin with it.
function matches() {
  const typed = byId("search").value.trim();
  const text = typed.toLowerCase();
  const fit = ({ name }) =>
    (name === typed) + (name.toLowerCase() === text) + name.toLowerCase().startsWith(text);
  return nodes.filter(({ name }) => name.toLowerCase().includes(text)).sort((a, b) => fit(b) - fit(a));
}

// The slider steps through the strengths that occur, so it is as fine where they crowd as elsewhere.
const strengths = edgeValues.filter(
  ({ header }, k) => k === 0 || header === "probability" || header === "stability",
);
const strength = (edge) => Math.abs(strengths[byId("strength").selectedIndex].value(edge)) || 0;
let levels = [];

function resetSlider() {
  levels = [...new Set(edges.map(strength))].sort((a, b) => a - b);
  const steps = Math.max(0, levels.length - 1);
  Object.assign(byId("slider"), { max: steps, value: 0, disabled: steps === 0 });
  slide();
}

function slide() {
  const least = levels[byId("slider").value] ?? 0;
  shown = edges.filter((edge) => strength(edge) >= least);
  byId("shown").textContent =
    `≥ ${formatted(least)}: ${formatted(shown.length)} of ${counted(edges.length, "edge")}`;
  picture.show(shown, chosen);
  describe();
}

function addTab(title, columns, rows, remark = "") {
  const panel = element("div", { hidden: true }, element("p", {}, remark), sortableTable(columns, rows));
  const tab = element("button", {}, title);
  tab.onclick = () => {
    for (const other of byId("tables").children) other.hidden = other !== panel;
    for (const other of byId("tabs").children) other.setAttribute("aria-pressed", other === tab);
  };
  byId("tables").append(panel);
  byId("tabs").append(tab);
}

addTab("Hubs", [ownName, ...nodeValues], nodes);
addTab("Edges", [...["source", "target"].map((end) => nameColumn(end, (edge) => edge[end])), ...edgeValues], edges);
for (const table of contents.tables) {
  const rows = (table.columns[0] ?? []).map((_, row) => ({ row }));
  const cut = `The first ${rows.length} of ${formatted(table.total)} rows; ${table.name}.csv has all.`;
  const title = table.name[0].toUpperCase() + spaced(table.name.slice(1));
  addTab(title, columnsOf(table), rows, rows.length < table.total ? cut : "");
}
byId("tabs").firstChild.click();

const colouring = () => contents.colourings[byId("colouring").selectedIndex];

function paint() {
  const { colours, legend } = colouring();
  drawn.forEach((node, k) => (node.colour = colours[k]));
  const entry = ([label, colour]) => element("span", { style: `--colour: ${colour}` }, label);
  byId("groups").replaceChildren(...legend.map(entry));
  picture.drawNodes();
}

function showAll() {
  choose(null);
  picture.lookAt(picture.nodes);
}

byId("strength").append(...strengths.map(({ header }, k) => new Option(k ? header : `|${spaced(header)}|`)));
byId("strength").onchange = resetSlider;
byId("slider").oninput = () => {
  picture.keepMoving();
  slide();
};
byId("search").oninput = describe;
byId("search").onkeydown = ({ key, target }) => {
  const [best] = key === "Enter" && target.value.trim() ? matches() : [];
  if (best) visit(best);
};
byId("zoom-in").onclick = () => picture.zoom(1.6);
byId("zoom-out").onclick = () => picture.zoom(1 / 1.6);
byId("zoom-all").onclick = showAll;
byId("colouring").append(...contents.colourings.map(({ by }) => new Option(`colour by ${by}`)));
byId("colouring").onchange = paint;
byId("save-svg").onclick = () => download("view.svg", viewAsSvg(picture, colouring().legend));
byId("save-png").onclick = async () => download("view.png", await asPng(viewAsSvg(picture, colouring().legend)));
if (contents.prior) drawPrior(byId("prior"), contents.prior);
paint();
resetSlider();
showAll();
picture.ready.then(() => (document.body.dataset.ready = "yes"));
