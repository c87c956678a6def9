// Sortable tables. Text enters the page only as text, never as markup.

const PAGE_ROWS = 20;
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function formatted(value) {
  if (typeof value !== "number") return value ?? "";
  const size = Math.abs(value);
  if (Number.isInteger(value) && size < 1e15) return value.toLocaleString("en");
  if (size < 1e-3 || size >= 1e15) return value.toExponential(2);
  return size < 100 ? value.toPrecision(3) : value.toFixed(1);
}

const spaced = (header) => header.replaceAll("_", " ");

// Each column is { header, value(row), choose(row) }, and `choose` makes its cells buttons.
// Only one page of rows is in the document at a time, so a table of any length stays quick.
function sortableTable(columns, rows) {
  let order = rows;
  let first = 0;
  const numeric = columns.map(({ value }) => rows.some((row) => typeof value(row) === "number"));
  const aligned = (k) => ({ className: numeric[k] ? "number" : "" });
  const button = (text, onclick) => element("button", { onclick }, text);
  const headers = columns.map(({ header }, k) =>
    element("th", aligned(k), button(spaced(header), () => sortBy(k))),
  );
  const body = element("tbody");
  const place = element("span");
  const back = button("Previous", () => turnTo(first - PAGE_ROWS));
  const next = button("Next", () => turnTo(first + PAGE_ROWS));

  function sortBy(k) {
    const was = headers[k].getAttribute("aria-sort");
    const descending = was ? was === "ascending" : numeric[k];
    headers.forEach((header) => header.removeAttribute("aria-sort"));
    headers[k].setAttribute("aria-sort", descending ? "descending" : "ascending");
    const { value } = columns[k];
    const number = (cell) => Number(typeof cell === "string" ? cell.replace("inf", "Infinity") : cell);
    const compare = numeric[k] ? (a, b) => number(a) - number(b) : collator.compare;
    const known = rows.filter((row) => value(row) !== null);
    known.sort((a, b) => (descending ? -1 : 1) * compare(value(a), value(b)));
    order = known.concat(rows.filter((row) => value(row) === null));
    turnTo(0);
  }

  function turnTo(start) {
    first = start;
    const page = order.slice(first, first + PAGE_ROWS);
    const cells = (row) =>
      columns.map(({ value, choose }, k) => {
        const text = formatted(value(row));
        return element("td", aligned(k), choose ? button(text, () => choose(row)) : text);
      });
    body.replaceChildren(...page.map((row) => element("tr", {}, ...cells(row))));
    const last = first + page.length;
    place.textContent = `${formatted(first + 1)}–${formatted(last)} of ${formatted(rows.length)}`;
    back.disabled = first === 0;
    next.disabled = last === rows.length;
  }

  turnTo(0);
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...headers)), body);
  const pager = element("p", { className: "pager", hidden: rows.length <= PAGE_ROWS });
  pager.append(back, next, place);
  return element("div", {}, table, pager);
}
