// Sortable tables. Only one page of rows is in the document at a time, so a long one stays quick.

const PAGE_ROWS = 20;
const collator = new Intl.Collator("en", { numeric: true });

class Table {
  // Each column is { header, value(row), choose(row) }, and `choose` makes its cells buttons.
  // `all` are the rows that it may be asked to show. A click anywhere in one calls `chooseRow`.
  constructor(columns, all, chooseRow = null) {
    Object.assign(this, { columns, chooseRow, rows: [], sorting: null, first: 0 });
    this.numeric = columns.map(({ value }) => all.some((row) => typeof value(row) === "number"));
    this.headers = columns.map(({ header }, k) => this.cell("th", k, button(spaced(header), () => this.sortBy(k))));
    [this.body, this.place] = [element("tbody"), element("span")];
    this.back = button("Previous", () => this.turnTo(this.first - PAGE_ROWS));
    this.next = button("Next", () => this.turnTo(this.first + PAGE_ROWS));
    this.pager = element("p", { className: "pager" }, this.back, this.next, this.place);
    const head = element("thead", {}, element("tr", {}, ...this.headers));
    this.element = element("div", {}, element("table", {}, head, this.body), this.pager);
  }

  cell(tag, k, content) {
    return element(tag, { className: this.numeric[k] ? "number" : "" }, content);
  }

  // Show these rows, in the reader's order. If they are those already shown, the page stays too.
  show(rows, marked = undefined) {
    const same = rows.length === this.rows.length && rows.every((row, k) => row === this.rows[k]);
    if (same && marked === this.marked && this.order) return this;
    Object.assign(this, { rows, marked, order: this.sorted(rows) });
    this.turnTo(same ? this.first : 0);
    return this;
  }

  sortBy(k) {
    const descending = this.sorting?.k === k ? !this.sorting.descending : this.numeric[k];
    this.headers.forEach((header, j) => (header.ariaSort = j !== k ? null : descending ? "descending" : "ascending"));
    this.sorting = { k, descending };
    this.order = this.sorted(this.rows);
    this.turnTo(0);
  }

  // Missing values come last.
  sorted(rows) {
    if (!this.sorting) return rows;
    const { k, descending } = this.sorting;
    const { value } = this.columns[k];
    const number = (cell) => Number(typeof cell === "string" ? cell.replace("inf", "Infinity") : cell);
    const compare = this.numeric[k] ? (a, b) => number(a) - number(b) : collator.compare;
    const known = rows.filter((row) => value(row) !== null);
    known.sort((a, b) => (descending ? -1 : 1) * compare(value(a), value(b)));
    return known.concat(rows.filter((row) => value(row) === null));
  }

  turnTo(first) {
    this.first = first;
    const page = this.order.slice(first, first + PAGE_ROWS);
    this.body.replaceChildren(...page.map((row) => this.line(row)));
    const last = first + page.length;
    this.place.textContent = `${formatted(first + 1)}–${formatted(last)} of ${formatted(this.rows.length)}`;
    this.back.disabled = first === 0;
    this.next.disabled = last === this.rows.length;
    this.pager.hidden = this.rows.length <= PAGE_ROWS;
  }

  line(row) {
    const cells = this.columns.map(({ value, choose }, k) => {
      const text = formatted(value(row));
      return this.cell("td", k, choose ? button(text, () => choose(row)) : text);
    });
    if (!this.chooseRow) return element("tr", {}, ...cells);
    const onclick = () => this.chooseRow(row);
    const onkeydown = ({ key }) => key === "Enter" && onclick();
    return element("tr", { tabIndex: 0, ariaCurrent: `${row === this.marked}`, onclick, onkeydown }, ...cells);
  }
}
