// The charts, each drawn into its figure from a choice. The page that includes this file supplies DATA.
const one = (id) => document.getElementById(id);
const all = (selector, parent = document) => [...parent.querySelectorAll(selector)];
const make = (parent, tag, properties = {}) => parent.appendChild(Object.assign(document.createElement(tag), properties));
const GREY = "#a3abb8";
const MEDIAN = 2;

// The state, with the view that it names, each option's look, and the rows that have a letter.
function choiceOf(state, view, chosen) {
  const looks = DATA.options.map(({ label, letter: own }, row) => {
    const letter = own ?? (row === chosen ? DATA.chosenLetter : null);
    return { row, label, letter, chosen: row === chosen, colour: DATA.colours[letter] ?? GREY };
  });
  return { ...state, view, chosen, looks, lettered: [...new Set([...DATA.lettered, chosen])] };
}

function markOptions({ looks }) {
  for (const badge of all("[data-badge]")) {
    const { letter, colour, chosen } = looks[badge.dataset.badge];
    badge.textContent = letter;
    badge.style.background = letter ? colour : "";
    badge.closest("tr").style.setProperty("--colour", colour);
    badge.closest("tr").classList.toggle("chosen", chosen);
  }
}

// The shortlist's bars and dots fill their columns.
function scaleShortlist() {
  const most = (selector) => Math.max(...all(selector, one("shortlist")).map((mark) => Number(mark.style.getPropertyValue("--at"))), 1e-9);
  one("shortlist").style.setProperty("--most-catch", most(".bar"));
  one("shortlist").style.setProperty("--most-risk", Math.min(Math.max(most(".dots i"), 2 * most(".accepted"), 0.1), 1));
}


function heading(parent, title, rest = "") {
  const line = make(parent, "figcaption");
  make(line, "b", { textContent: title });
  line.append(` ${rest}`);
}
const underModel = (view) => (DATA.views.length > 1 ? `· ${view.title}` : "");
const ifOtherModel = (view) => (view === DATA.views[0] ? "" : underModel(view));

// A grid of panels at least `least` pixels wide. Returns the grid and a panel's width.
function panels(figure, count, least) {
  const most = Math.max(1, Math.floor(figure.clientWidth / least));
  const columns = Math.ceil(count / Math.ceil(count / most));
  const grid = make(figure, "div", { className: "panels" });
  grid.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
  return [grid, Math.min(Math.floor(figure.clientWidth / columns), 640)];
}

function panel(grid, look) {
  const cell = make(grid, "div");
  const name = make(cell, "p");
  make(name, "span", { className: "badge", textContent: look.letter }).style.background = look.colour;
  name.append(look.label);
  return cell;
}

// `across` and `up` give an option's value, and then the ends of its interval.
function pointsOf(looks, across, up) {
  const point = (look, [x, ...xs], [y, ...ys]) => ({ look, x, xs, y, ys });
  return looks.map((look) => point(look, across(look.row), up(look.row))).filter(({ x, y }) => known(x) && known(y));
}

function drawPoints(canvas, points, [across, up], hasRange, isHollow = () => false) {
  for (const { look, x, y, xs, ys } of points.filter(hasRange)) {
    canvas.line(xs, [y, y], { stroke: look.colour, opacity: 0.6 });
    canvas.line([x, x], ys, { stroke: look.colour, opacity: 0.6 });
  }
  canvas.letteredPlaces = points.filter(({ look }) => look.letter).map(({ look, x, y }) => [canvas.x(x), canvas.y(y), look.row]);
  canvas.allPlaces = points.map(({ x, y }) => [canvas.x(x), canvas.y(y)]);
  const greyFirst = [...points].sort((a, b) => (a.look.letter ?? "").localeCompare(b.look.letter ?? ""));
  for (const { look, x, y } of greyFirst) {
    canvas.marker(x, y, look, [look.label, `${up.title}: ${shown(y, up)}`, `${across.title}: ${shown(x, across)}`], isHollow(look));
  }
}

const firstScreenHeight = (figure) => Math.min(Math.max(0.42 * figure.clientWidth, 225), 340);

function tradeOff(figure, { view, looks, x, y, intervals }) {
  const points = pointsOf(looks, (row) => view.points[x][row], (row) => view.points[y][row]);
  const [across, up] = [[x, "x"], [y, "y"]].map(([name, part]) => {
    const values = points.flatMap((point) => [point[part], ...(intervals ? point[`${part}s`] : [])]);
    return { ...DATA.axes[name], span: span([...values, ...DATA.axes[name].bounds]) };
  });
  const ofCatch = y === "mean_catch";
  const ofRisk = x === DATA.riskAxis;
  heading(figure, ofCatch && ofRisk ? "Catch a year against risk" : up.title, ifOtherModel(view));
  const titled = { ...across, title: ofRisk ? `Risk: ${across.title[0].toLowerCase()}${across.title.slice(1).replace(" (%)", "")}` : across.title };
  const canvas = new Canvas(figure, figure.clientWidth, firstScreenHeight(figure), titled, { ...up, title: "", unit: ofCatch ? "\u00a0t" : "" });
  if (!points.length) return canvas.say("No option has a value for both.");
  if ([across, up].some((axis) => axis.bounds.some(known))) {
    const [xs, ys] = [across, up].map((axis) => axis.bounds.map((bound, end) => bound ?? axis.span[end]));
    canvas.box(xs, ys, "#E1F1EA");
    canvas.text(Math.min(canvas.x(xs[0]) + 4, canvas.right - 70), canvas.top - 2, "Acceptable", { style: "fill:#1d6b47" });
  }
  const [signX, signY] = [across, up].map((axis) => ({ higher: 1, lower: -1 })[axis.better]);
  const ahead = (a, b) => signX * a.x >= signX * b.x && signY * a.y >= signY * b.y && (a.x !== b.x || a.y !== b.y);
  const efficient = signX && signY ? points.filter((b) => !points.some((a) => ahead(a, b))).sort((a, b) => a.x - b.x) : [];
  canvas.line(efficient.map((each) => each.x), efficient.map((each) => each.y), { stroke: "#d5d9df", class: "frontier" });
  drawPoints(canvas, points, [across, up], () => intervals, (look) => !view.passes[look.row]);
  if (intervals) make(figure, "small", { textContent: `Upright lines: ${up.interval}. Level lines: ${across.interval}.` });
}

function kobe(figure, { view, looks }) {
  const points = pointsOf(looks, (row) => view.kobeEnds[row][0], (row) => view.kobeEnds[row][1]);
  const axes = ["xs", "ys"].map((part, n) => {
    const top = Math.max(2, ...points.map((point) => 1.15 * point[part][1]));
    return { ...DATA.kobe.axes[n], span: [(n ? -0.1 : -0.02) * top, top] };
  });
  heading(figure, "Kobe plot", underModel(view));
  const canvas = new Canvas(figure, Math.min(figure.clientWidth, 800), 420, ...axes);
  if (!points.length) return canvas.say("There are no MSY reference points to show.");
  for (const [name, right, high, colour] of DATA.kobe.quarters) {
    canvas.box([1, axes[0].span[right]], [1, axes[1].span[high]], colour);
    const style = { "text-anchor": right ? "end" : "start", "font-style": "italic", class: "faint" };
    canvas.text(right ? canvas.right - 5 : canvas.left + 5, high ? canvas.top + 14 : canvas.bottom - 5, name, style);
  }
  for (const look of looks.filter(({ letter }) => letter)) canvas.line(...view.kobePaths[look.row], { stroke: look.colour, "stroke-dasharray": "2 3" });
  drawPoints(canvas, points, axes, ({ look }) => look.letter);
}

// One option's past and future, up to `top`.
function fan(parent, width, height, view, variable, look, top, singles) {
  const { axis, past, futures } = view.fans[variable];
  const x = { span: [past.first, DATA.years.at(-1)], years: true };
  const canvas = new Canvas(parent, width, height, x, { percent: axis.percent, span: [0, 1.05 * top || 1] });
  for (const [part, colour] of [[past, "#7b8794"], [futures[look.row], look.colour]]) {
    const years = part.bands[0].map((_, n) => part.first + n);
    for (const outer of [0, 1]) canvas.band(years, part.bands[outer], part.bands[4 - outer], { fill: colour, opacity: 0.15 });
    for (const single of singles ? part.futures : []) canvas.line(years, single, { stroke: colour, "stroke-width": 0.5, opacity: 0.7 });
    canvas.line(years, part.bands[MEDIAN], { stroke: colour, "stroke-width": 2.2 });
  }
  if (variable in view.limits) canvas.line(x.span, [view.limits[variable], view.limits[variable]], { stroke: "#c2410c", "stroke-dasharray": "5 3" });
  if (!futures[look.row].bands[MEDIAN].slice(1).some(known)) canvas.say("Failed");
  return canvas;
}

function topOf(view, variable, rows) {
  const { past, futures } = view.fans[variable];
  const ceilings = rows.map((row) => futures[row].ceiling);
  // Effort soars where a TAC chases a collapsing stock, which would flatten every other panel.
  const highest = Math.min(Math.max(...ceilings), (variable === "effort" && 4 * Math.min(...ceilings)) || Infinity);
  return Math.max(variable === "depletion" ? 1 : 0, past.ceiling, highest);
}

function outlook(figure, { view, looks, chosen }) {
  heading(figure, view.now[0], `${view.now[1]} ${ifOtherModel(view)}`);
  const look = looks[chosen];
  const canvas = fan(figure, figure.clientWidth, firstScreenHeight(figure), view, view.stock, look, topOf(view, view.stock, [chosen]), false);
  canvas.text(canvas.right - 4, canvas.top + 12, `Under option ${look.letter}`, { "text-anchor": "end", class: "name", style: `fill:${look.colour}` });
  canvas.text(canvas.left + 4, canvas.y(view.limits[view.stock]) + 14, "Limit", { style: "fill:#c2410c" });
  const { first, bands } = view.fans[view.stock].futures[chosen];
  if (!known(bands[MEDIAN][0])) return;
  add(canvas.svg, "circle", { cx: canvas.x(first), cy: canvas.y(bands[MEDIAN][0]), r: 4.5, fill: "#1E2430" });
  canvas.text(canvas.x(first), canvas.y(bands[MEDIAN][0]) - 9, "Now", { "text-anchor": first === view.fans[view.stock].past.first ? "start" : "middle", class: "name" });
}

function fans(figure, { view, looks, lettered }, variable) {
  const rows = lettered.filter((row) => row in view.fans[variable].futures);
  heading(figure, view.fans[variable].axis.title, underModel(view));
  const [grid, width] = panels(figure, rows.length, 230);
  for (const row of rows) fan(panel(grid, looks[row]), width, 190, view, variable, looks[row], topOf(view, variable, rows), true);
}

// A line for each option, which ends in its marker.
function lines(parent, width, looks, xs, values, x, y, least = 0) {
  const top = 1.05 * values.flat().reduce((a, b) => Math.max(a, b), least) || 1;
  const across = { span: [xs[0] - (xs.length > 1 ? 0 : 1), xs.at(-1)], ...x };
  const canvas = new Canvas(parent, width, 280, across, { ...y, span: [-0.04 * top, top] });
  for (const look of [...looks].sort((a, b) => Boolean(a.letter) - Boolean(b.letter))) {
    canvas.line(xs, values[look.row], { stroke: look.colour, "stroke-width": look.letter ? 2.2 : 0.8 });
    if (known(values[look.row].at(-1))) canvas.marker(xs.at(-1), values[look.row].at(-1), look, [look.label]);
  }
}

function risk(figure, { view, looks }) {
  heading(figure, DATA.risk.title, underModel(view));
  lines(figure, Math.min(figure.clientWidth, 900), looks, DATA.years, view.risks, { years: true }, { percent: true }, 0.1);
}

function season(figure, { view, looks }) {
  if (!view.season) return;
  heading(figure, "The course of an average year", underModel(view));
  const [grid, width] = panels(figure, 2, 450);
  for (const [name, days] of [["catch", view.season.spans], ["biomass", view.season.starts]]) {
    const first = DATA.season.months.findLast(([day]) => day <= days[0])[0];
    lines(grid, width, looks, days, view.season[name], { ticks: DATA.season.months, span: [first, days.at(-1)] }, DATA.season[name]);
  }
}

function distributions(figure, { view, looks, every }) {
  const statistics = every ? Object.keys(view.spreads) : DATA.mainStatistics;
  heading(figure, "Spread over futures", underModel(view));
  const [grid, width] = panels(figure, 2, 480);
  const names = looks.map(({ row, letter, label }) => [row, fitted(`${label} ${letter ?? ""}`.trim(), 0.5 * width)]);
  for (const statistic of statistics) {
    // A chance has its value and its error, where others have five percentiles.
    const spreads = view.points[statistic].map(([value, low, high], row) => view.spreads[statistic]?.[row] ?? [low, null, value, null, high]);
    const x = { ...DATA.axes[statistic], span: span(spreads.flat()) };
    const canvas = new Canvas(grid, width, 70 + 17 * looks.length, x, { span: [looks.length - 0.4, -0.6], ticks: names }, 30);
    spreads.forEach(([low, lower, middle, upper, high], row) => {
      const stroke = looks[row].colour;
      canvas.line([low, high], [row, row], { stroke, "stroke-width": 1.5 });
      canvas.line([lower, upper], [row, row], { stroke, "stroke-width": 8 });
      if (known(middle)) add(canvas.area, "circle", { cx: canvas.x(middle), cy: canvas.y(row), r: 3.5, fill: "white", stroke });
    });
  }
}

// Each feedback rule's advice against its index. The first point of a curve is today.
function rules(figure, { looks, lettered }) {
  const curves = lettered.flatMap((row) => (DATA.rules[row] ?? []).map((curve) => ({ ...curve, look: looks[row] })));
  heading(figure, "How the rule responds", curves.length ? "" : "· There is no curve: the yearly advice follows no index.");
  if (!curves.length) return;
  const [grid, width] = panels(figure, curves.length, 280);
  for (const { look, across, up, statusQuo, index: [now, ...xs], advice: [advised, ...ys] } of curves) {
    const x = { ...across, span: [0, xs.at(-1)] };
    const canvas = new Canvas(panel(grid, look), width, 210, x, { ...up, span: [0, 1.15 * Math.max(advised, statusQuo, ...ys)] });
    canvas.line(x.span, [statusQuo, statusQuo], { stroke: "#777", "stroke-dasharray": "5 3" });
    canvas.line(xs, ys, { stroke: look.colour, "stroke-width": 2.5, class: "curve" });
    if (!known(advised)) continue;
    add(canvas.svg, "circle", { cx: canvas.x(now), cy: canvas.y(advised), r: 4.5, fill: "#1E2430" });
    canvas.text(canvas.x(now), canvas.y(advised) - 9, `Today: ${shown(advised, up)}`, { "text-anchor": "end", class: "name" });
  }
}

// Each sector's mean catch under each lettered option, against its catch today.
function sectors(figure, { view, looks, lettered }) {
  if (!view.sectors) return;
  const [today, means] = view.sectors;
  heading(figure, "Who gains and who loses", `· change in average catch from today's ${underModel(view)}`);
  const changes = lettered.map((row) => means[row].map((mean, sector) => (known(mean) ? mean - today[sector] : null)));
  const x = { span: span([...changes.flat(), ...changes.flat().map((change) => -change / 2)]), unit: "\u00a0t" };
  const [grid, width] = panels(figure, lettered.length, 300);
  const names = DATA.sectors.map((name, sector) => [sector, fitted(name, 0.4 * width)]);
  lettered.forEach((row, n) => {
    const canvas = new Canvas(panel(grid, looks[row]), width, 40 + 26 * names.length, x, { span: [names.length - 0.4, -0.6], ticks: names });
    changes[n].forEach((change, sector) => {
      const bar = canvas.line([0, change], [sector, sector], { stroke: looks[row].colour, "stroke-width": 14, class: "gain" });
      add(bar, "title", {}, `${shown(means[row][sector] ?? 0, {})} t a year, against ${shown(today[sector] ?? 0, {})} t today`);
      const side = change < 0 ? { dx: 4, "text-anchor": "start" } : { dx: -4, "text-anchor": "end" };
      if (known(change)) canvas.text(canvas.x(0), canvas.y(sector) + 4, `${change < 0 ? "−" : "+"}${shown(Math.abs(change), {})}\u00a0t`, side);
    });
    canvas.line([0, 0], [-0.6, names.length - 0.4], { stroke: "#1E2430" });
  });
}

const CHARTS = {
  sectors,
  outlook,
  trade_off: tradeOff,
  stock: (figure, choice) => fans(figure, choice, choice.stock),
  catch: (figure, choice) => fans(figure, choice, "catch"),
  effort: (figure, choice) => fans(figure, choice, "effort"),
  risk,
  season,
  rules,
  distributions,
  kobe,
};

function drawCharts(choice) {
  for (const figure of all("figure[data-chart]")) {
    if (figure.clientWidth < 200 || figure.closest("details:not([open])")) continue;
    const focused = figure.contains(document.activeElement) && document.activeElement.dataset.point;
    // The height is held while the figure is empty, so that the page does not jump.
    figure.style.minHeight = `${figure.offsetHeight}px`;
    figure.replaceChildren();
    CHARTS[figure.dataset.chart](figure, choice);
    figure.style.minHeight = "";
    if (focused) figure.querySelector(`[data-point="${focused}"]`)?.focus({ preventScroll: true });
  }
}
