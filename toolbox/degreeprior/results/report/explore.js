// Make the page's parts, let each control change the state, and draw them all from it.

const frame = byId("picture");
const picture = new Picture(frame);
const cutoffs = measures.map(addCutoff);
const camera = () => new Camera(state.view, frame);

const endColumn = (header, k) => ({ header, value: ({ ends }) => ends[k].name });
const edgeTable = new Table([...["source", "target"].map(endColumn), ...edgeValues], edges, mark);
byId("edges").append(edgeTable.element);
byId("variables").append(new Table([ownName, ...nodeValues], nodes).show(nodes).element);
for (const table of contents.tables) {
  const rows = (table.columns[0] ?? []).map((_, row) => ({ row }));
  const cut = `The first ${rows.length} of ${formatted(table.total)} rows; ${table.name}.csv has all.`;
  const remark = element("p", {}, rows.length < table.total ? cut : "");
  const panel = element("section", {}, remark, new Table(columnsOf(table), rows).show(rows).element);
  panel.dataset.tab = table.name[0].toUpperCase() + spaced(table.name.slice(1));
  byId("panels").append(panel);
}
const panels = [...byId("panels").children];
const tabs = panels.map((panel, tab) => button(panel.dataset.tab, () => openTab(tab)));
byId("tabs").append(...tabs);
byId("colouring").append(...contents.colourings.map(({ by }) => new Option(`colour by ${by}`)));
byId("colouring").hidden = contents.colourings.length < 2;

function draw() {
  const selected = selection();
  drawControls(selected);
  drawAside(selected);
  edgeTable.show(selected.shown, selected.marked);
  // Last, because the key may have changed the frame's size.
  const seen = camera();
  picture.draw(sceneOf(selected, seen), seen, moving);
}

function drawControls(selected) {
  for (const id of ["search", "text"]) if (byId(id).value !== state[id]) byId(id).value = state[id];
  for (const show of cutoffs) show();
  for (const id of ["shown", "listed"]) byId(id).textContent = byId(id).title = caption(selected);
  byId("colouring").selectedIndex = state.colouring;
  byId("undo").disabled = !Object.keys(state.places).length;
  byId("key").replaceChildren(...keyOf().map(keyEntry));
  panels.forEach((panel, k) => (panel.hidden = k !== state.tab));
  tabs.forEach((tab, k) => (tab.ariaPressed = k === state.tab));
}

// Bring these nodes into view, or the whole network if there are none.
function lookAt(some, margin) {
  update({ view: boxAround((some.length ? some : linked).map(placeOf), margin) });
  frame.scrollIntoView({ block: "nearest" });
}

function fit() {
  const { shown, variable } = selection();
  lookAt([...endsOf(shown), ...(variable?.place ? [variable] : [])]);
}

function visit(node) {
  update({ ...NOTHING_CHOSEN, variable: node.row, text: "" });
  fit();
}

function mark(edge) {
  update({ edge: edge.row, search: "" });
  lookAt(edge.ends, 5);
}

function openTab(tab) {
  update({ tab });
  byId("panels").scrollIntoView({ block: "nearest" });
}

function saved() {
  const [selected, seen] = [selection(), camera()];
  return asSvg(sceneOf(selected, seen), seen, caption(selected), keyOf());
}

for (const id of ["search", "text"]) byId(id).oninput = ({ target }) => update({ [id]: target.value });
byId("search").onkeydown = ({ key }) => {
  const [best] = key === "Enter" && state.search.trim() ? matches() : [];
  if (best) visit(best);
};
byId("colouring").onchange = ({ target }) => update({ colouring: target.selectedIndex });
byId("zoom-in").onclick = () => update({ view: camera().zoomed(1.6) });
byId("zoom-out").onclick = () => update({ view: camera().zoomed(1 / 1.6) });
byId("fit").onclick = fit;
byId("undo").onclick = () => update({ places: {} });
byId("show-all").onclick = () => {
  update(UNFILTERED);
  fit();
};
byId("save-svg").onclick = () => download("view.svg", saved());
byId("save-png").onclick = async () => download("view.png", await asPng(saved()));
followPointer(frame, picture);
if (contents.prior) drawPrior(byId("prior"), contents.prior);
draw();
new ResizeObserver(() => requestAnimationFrame(draw)).observe(frame);
picture.ready.then(() => (document.body.dataset.ready = "yes"));
