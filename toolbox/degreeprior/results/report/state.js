// All that the reader has set. Every action calls `update`, and the page is drawn from this alone.

const REST_MS = 200;
// `variable` and `edge` are rows. `text` filters the edges by name, and `search` lists variables.
const NOTHING_CHOSEN = { variable: null, edge: null, search: "" };
const UNFILTERED = { ...NOTHING_CHOSEN, cutoffs: measures.map(() => 0), text: "" };

// The browser's history keeps the state for Back and Reload, unless the file has changed since.
const { fingerprint } = contents;
let state = { fingerprint, ...UNFILTERED, view: null, places: {}, colouring: 0, tab: 0 };
if (history.state?.fingerprint === fingerprint) state = history.state;
let moving = null;

// A motion, such as a drag, makes many changes. They are drawn as drafts until it comes to rest.
function update(change, { inMotion = false } = {}) {
  state = { ...state, ...change };
  clearTimeout(moving);
  moving = inMotion ? setTimeout(() => update({}), REST_MS) : null;
  if (!moving) history.replaceState(state, "");
  draw();
}

const placeOf = (node) => state.places[node.row] ?? node.place;

// Return the edges that are shown, which the picture lights, the table lists and the count counts.
// Those that pass the cut-offs but have other ends are `behind`, and are drawn in grey.
function selection() {
  const variable = nodes[state.variable];
  const named = hasInName(state.text);
  const wanted = ({ ends }) => (!variable || ends.includes(variable)) && ends.some(named);
  const passing = edges.filter((edge) => measures.every(({ size }, k) => size(edge) >= state.cutoffs[k]));
  const shown = passing.filter(wanted);
  const marked = shown.find(({ row }) => row === state.edge);
  return { shown, behind: passing.filter((edge) => !wanted(edge)), variable, marked };
}

function hasInName(typed) {
  const text = typed.trim().toLowerCase();
  return ({ name }) => !text || name.toLowerCase().includes(text);
}

// Count the edges that are shown, and say by what filters.
function caption({ shown, variable }) {
  const held = contents.whole ? counted(edges.length, "edge") : `the ${formatted(edges.length)} strongest edges`;
  const filters = [
    variable && `at ${variable.label ?? variable.name}`,
    state.text.trim() && `"${state.text.trim()}" in a name`,
    ...measures.map(({ title }, k) => state.cutoffs[k] && `${title} at least ${state.cutoffs[k]}`),
  ].filter(Boolean);
  return `${formatted(shown.length)} of ${held}${filters.length ? ": " : ""}${filters.join(", ")}`;
}
