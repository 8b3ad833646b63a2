// Axes and marks in SVG. Text only ever goes in through textContent.
"use strict";

const known = (value) => value !== null && value !== undefined;

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${getComputedStyle(document.body).fontFamily}`;
const widthOf = (text) => ruler.measureText(text).width;
const widest = (texts) => Math.max(0, ...texts.map(widthOf));
const shown = (value, axis) => (axis.percent ? 100 * value : value).toLocaleString("en", { maximumSignificantDigits: 4 });

function fitted(text, room) {
  const letters = [...text];
  for (let half = letters.length >> 1; widthOf(text) > room && half > 1; half--) {
    text = `${letters.slice(0, half - 1).join("")}…${letters.slice(1 - half).join("")}`;
  }
  return text;
}

// Up to three lines. The last keeps the end of a text that is too long, since that often tells labels apart.
function wrapped(text, room) {
  const lines = [];
  for (const word of text.split(" ").filter(Boolean)) {
    if (lines.length && widthOf(`${lines.at(-1)} ${word}`) <= room) lines.push(`${lines.pop()} ${word}`);
    else lines.push(fitted(word, room));
  }
  return lines.length > 3 ? [...lines.slice(0, 2), fitted(lines.slice(2).join(" "), room)] : lines;
}

// Limits that hold these values, with a little room.
function span(values) {
  const present = values.filter(known);
  const low = present.reduce((a, b) => Math.min(a, b), Infinity), high = present.reduce((a, b) => Math.max(a, b), -Infinity);
  if (high - low > 1e-9 * Math.abs(high)) return [low - 0.05 * (high - low), high + 0.08 * (high - low)];
  return present.length && high ? [low - 0.1 * Math.abs(low), high + 0.1 * Math.abs(high)] : [-0.005, 0.1];
}

function ticksOf(axis, count) {
  const [low, high] = axis.span;
  if (axis.ticks) return axis.ticks.filter(([value]) => (value - low) * (value - high) <= 0);
  const rough = Math.max((high - low) / Math.max(count, 2), axis.years ? 1 : 0), power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((multiple) => multiple * power >= rough) * power, ticks = [];
  const scale = axis.percent ? 100 : 1;
  const decimals = Math.min(Math.max(-Math.floor(Math.log10(step * scale) + 1e-9), 0), 20);
  for (let n = Math.ceil(low / step); n * step <= high + 1e-9 * step; n++) {
    const text = (n * step * scale + 0).toLocaleString("en", { maximumFractionDigits: decimals, useGrouping: !axis.years });
    ticks.push([n * step, text + (axis.percent ? "%" : (axis.unit ?? ""))]);
  }
  return ticks;
}

// A plotting area. An axis has a span, and may have a title, fixed ticks, a unit for its ticks, percent or years.
class Canvas {
  constructor(parent, width, height, x, y, right = 16) {
    this.svg = add(parent, "svg", { viewBox: `0 0 ${width} ${height}`, width, height, role: "group" });
    this.width = width;
    this.letteredPlaces = [];
    this.allPlaces = [];
    const ups = ticksOf(y, height / 45);
    const side = wrapped(y.title ?? "", height - 50);
    const below = wrapped(x.title ?? "", width - 20);
    this.left = 15 * side.length + widest(ups.map(([, text]) => text)) + 12;
    this.right = width - right;
    this.top = 12;
    this.bottom = height - 20 - 15 * below.length;
    this.x = (value) => this.left + ((value - x.span[0]) / (x.span[1] - x.span[0])) * (this.right - this.left);
    this.y = (value) => this.bottom - ((value - y.span[0]) / (y.span[1] - y.span[0])) * (this.bottom - this.top);
    // An inner svg clips what is drawn in it.
    const area = { x: this.left, y: this.top, width: this.right - this.left, height: this.bottom - this.top };
    this.area = add(this.svg, "svg", { ...area, viewBox: Object.values(area).join(" ") });
    this.ground = add(this.area, "g");
    for (const [value, text] of ups) {
      if (!y.ticks) this.line(x.span, [value, value], { stroke: "#0000001a" });
      this.text(this.left - 6, this.y(value) + 4, text, { "text-anchor": "end", class: y.ticks ? "" : "faint" });
    }
    let taken = 0;
    for (const [value, text] of ticksOf(x, (this.right - this.left) / 90)) {
      if (this.x(value) - widthOf(text) / 2 < taken || this.x(value) + widthOf(text) / 2 > width) continue;
      taken = this.x(value) + widthOf(text) / 2 + 4;
      this.text(this.x(value), this.bottom + 15, text, { "text-anchor": "middle", class: "faint" });
    }
    below.forEach((text, n) => {
      const middle = Math.min((this.left + this.right) / 2, width - widthOf(text) / 2 - 2);
      this.text(middle, this.bottom + 31 + 15 * n, text, { "text-anchor": "middle", class: "faint" });
    });
    side.forEach((text, n) => {
      this.text(-(this.top + this.bottom) / 2, 12 + 15 * n, text, { "text-anchor": "middle", class: "faint", transform: "rotate(-90)" });
    });
  }

  text(x, y, text, style = {}) {
    return add(this.svg, "text", { x, y, ...style }, text);
  }

  say(text) {
    this.text((this.left + this.right) / 2, (this.top + this.bottom) / 2, text, { "text-anchor": "middle", class: "faint" });
  }

  path(xs, ys) {
    const step = (y, n) => `${known(ys[n - 1]) ? "L" : "M"}${this.x(xs[n]).toFixed(1)},${this.y(y).toFixed(1)}`;
    return ys.map((y, n) => (known(y) && known(xs[n]) ? step(y, n) : "")).join("");
  }

  line(xs, ys, style) {
    return add(this.area, "path", { d: this.path(xs, ys), fill: "none", "stroke-linejoin": "round", ...style });
  }

  band(xs, low, high, style) {
    let run = [];
    for (let n = 0; n <= xs.length; n++) {
      if (known(low[n]) && known(high[n])) { run.push(n); continue; }
      const back = [...run].reverse();
      const d = this.path([...run, ...back].map((i) => xs[i]), [...run.map((i) => low[i]), ...back.map((i) => high[i])]);
      if (run.length) add(this.area, "path", { d, ...style });
      run = [];
    }
  }

  box([x0, x1], [y0, y1], fill) {
    add(this.ground, "path", { d: `M${this.x(x0)},${this.y(y0)}H${this.x(x1)}V${this.y(y1)}H${this.x(x0)}z`, fill });
  }

  // An option as its lettered disc, or else as a grey dot whose name shows when it is pointed at or has the focus.
  marker(x, y, look, tip, hollow = false) {
    const home = [this.x(x), this.y(y)];
    const crowded = look.letter && this.letteredPlaces.some(([a, b, row]) => row !== look.row && Math.hypot(home[0] - a, home[1] - b) < 20);
    const isDisc = look.letter && !crowded;
    const group = add(this.svg, "g", { class: "point", transform: `translate(${home})`, tabindex: 0, role: "button", "data-point": look.row, "aria-label": tip.join(". ") });
    add(group, "circle", { r: crowded ? 5 : 11, fill: "transparent" });
    if (look.chosen) add(group, "circle", { r: isDisc ? 14 : 7, fill: "none", stroke: look.colour });
    if (crowded) {
      const [dx, dy] = this.freePlace(home).map((value, axis) => value - home[axis]);
      add(group, "path", { d: `M0,0L${0.75 * dx},${0.75 * dy}`, stroke: look.colour });
      add(group, "text", { x: dx, y: dy + 4.5, class: "letter", style: `fill:${look.colour}` }, look.letter);
    }
    const paint = hollow ? { fill: "white", stroke: look.colour } : { fill: look.colour, stroke: "white" };
    add(group, "circle", { r: isDisc ? 11 : 4.5, "stroke-width": isDisc || hollow ? 1.5 : 0.5, ...paint });
    if (isDisc) add(group, "text", { y: 4.5, class: "letter", style: `fill:${hollow ? look.colour : "white"}` }, look.letter);
    this.interact(group, look, tip, home);
  }

  // A nearby place for a letter that has no room for its disc. Its dot stays where it belongs.
  freePlace(home) {
    const around = [-3, -2, -1, 3, 2, 1, -4, 4, 0, -5, 5, 6].map((n) => [home[0] + 34 * Math.cos((n * Math.PI) / 6), home[1] + 34 * Math.sin((n * Math.PI) / 6)]);
    const isClear = ([x, y], places, gap) => places.every(([a, b]) => Math.hypot(x - a, y - b) > gap);
    const isFree = (place) => isClear(place, this.letteredPlaces, 16) && isClear(place, this.allPlaces, 11);
    const at = around.filter(([x, y]) => x > this.left && x < this.right && y > this.top + 8 && y < this.bottom).find(isFree) ?? around[0];
    this.letteredPlaces.push(at);
    return at;
  }

  // Pointing at a node shows its tip, and a click or Enter chooses its option. The page supplies choose(row).
  interact(node, look, tip, [x, y]) {
    const hide = () => this.svg.querySelector(".tip")?.remove();
    const reveal = () => {
      hide();
      const lines = tip.flatMap((line) => wrapped(line, this.width - 30));
      const width = 1.08 * widest(lines) + 12;
      const height = 15 * lines.length + 8;
      const left = Math.max(0, Math.min(x - width / 2, this.width - width));
      const box = add(this.svg, "g", { class: "tip", transform: `translate(${left},${y > height + 16 ? y - height - 16 : y + 16})` });
      add(box, "rect", { width, height, rx: 4 });
      lines.forEach((line, n) => add(box, "text", { x: 6, y: 16 + 15 * n }, line));
    };
    for (const event of ["pointerenter", "focus"]) node.addEventListener(event, reveal);
    for (const event of ["pointerleave", "blur"]) node.addEventListener(event, hide);
    node.addEventListener("click", () => choose(look.row));
    node.addEventListener("keydown", ({ key }) => (key === "Enter" ? choose(look.row) : key === "Escape" && hide()));
  }
}
