// The report: everything that the reader can change is drawn from the state.
const DATA = JSON.parse(one("data").textContent);
const DEFAULTS = { ...DATA.defaults, model: DATA.views[0].name, stock: "depletion" };

function render(state) {
  const rowOf = (name) => DATA.options.findIndex((option) => option.name === name);
  const chosen = rowOf(state.option) < 0 ? rowOf(DEFAULTS.option) : rowOf(state.option);
  const viewIndex = Math.max(DATA.views.findIndex(({ name }) => name === state.model), 0);
  const choice = choiceOf(state, DATA.views[viewIndex], chosen);
  for (const part of all("[data-view]")) part.hidden = Number(part.dataset.view) !== viewIndex;
  markOptions(choice);
  const rows = choice.lettered.map((row) => document.querySelector(`#options [data-view="${viewIndex}"] tr[data-row="${row}"]`));
  const hadFocus = one("shortlist").contains(document.activeElement);
  one("shortlist").tBodies[0].replaceChildren(...rows.map((row) => row.cloneNode(true)));
  if (hadFocus) one("shortlist").querySelector(".chosen button").focus({ preventScroll: true });
  scaleShortlist();
  sortTables(state.sort);
  drawCharts(choice);
}

function choose(row) {
  change({ option: DATA.options[row].name });
}

// `sort` is a heading's text, after "-" for a falling order. Undefined values go last, whichever the direction.
function sortTables(sort = "") {
  for (const table of all("table.sortable")) {
    const headings = all("thead th", table);
    const heading = headings.find((each) => each.dataset.key === sort.slice(1));
    for (const each of headings) each.ariaSort = each !== heading ? null : sort[0] === "-" ? "descending" : "ascending";
    const key = (row) => (row.cells[heading.cellIndex]?.dataset.value ?? "").replace(/^nan$/, "");
    const worded = heading?.cellIndex === 0 || heading?.classList.contains("words");
    const order = (a, b) => (worded ? a.localeCompare(b, "en", { numeric: true }) : a - b);
    const rows = [...table.firstOrder];
    if (heading) rows.sort((a, b) => !key(a) - !key(b) || (sort[0] === "-" ? -1 : 1) * order(key(a), key(b)));
    if (rows.some((row, n) => row !== table.tBodies[0].rows[n])) table.tBodies[0].append(...rows);
  }
}

for (const table of all("table.sortable")) {
  table.firstOrder = all("tbody tr", table);
  for (const heading of all("thead th", table)) {
    heading.dataset.key = heading.title || heading.firstChild.textContent.trim();
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => change({ sort: (heading.ariaSort === "descending" ? "+" : "-") + heading.dataset.key }));
  }
}
document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-choose]");
  if (button) choose(Number(button.dataset.choose));
});
document.addEventListener("toggle", ({ target }) => target.querySelector("[data-chart]") && show(), true);

// Printing gives the brief, unless the reader asks for everything. Charts are drawn again at the paper's width.
let unfolded = [];
addEventListener("beforeprint", () => {
  one("paper").media = "all";
  unfolded = document.body.classList.contains("whole") ? all("details:not([open])") : [];
  for (const part of unfolded) part.open = true;
  show();
});
addEventListener("afterprint", () => {
  one("paper").media = "print";
  document.body.classList.remove("whole");
  for (const part of unfolded) part.open = false;
  show();
});
one("print-brief").addEventListener("click", () => print());
one("print-all").addEventListener("click", () => {
  document.body.classList.add("whole");
  print();
});
