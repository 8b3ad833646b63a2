// The live page. The state names a procedure, and each moved slider as "settings:KEY", "objectives:KEY" or "weights:KEY".
// The server answers with everything that is drawn, and holds the kept options.
const DEFAULTS = JSON.parse(one("defaults").textContent);
const KINDS = ["settings", "objectives", "weights"];
const main = document.querySelector("main");
let DATA;
let asking = false;
let outdated = false;
let slidersOf;

function questionOf(state) {
  const question = { procedure: state.procedure, axes: [state.x, state.y], settings: {}, objectives: {}, weights: {} };
  for (const [key, value] of Object.entries(state)) {
    const [kind, ...name] = key.split(":");
    if (KINDS.includes(kind)) question[kind][name.join(":")] = value === "" ? null : Number(value);
  }
  return question;
}

function post(path, body) {
  return fetch(`${path}${location.search}`, { method: "POST", body: JSON.stringify(body) })
    .then((response) => response.json())
    .catch(() => ({ error: "The server does not answer. Run mse explore again, and open the address that it prints." }));
}

function say(message, stale = false) {
  Object.assign(one("message"), { textContent: message, hidden: !message });
  main.classList.toggle("stale", stale);
}

// One request is under way at a time, so answers come in order. Changes made meanwhile are asked about as one.
async function render() {
  outdated = true;
  main.ariaBusy = "true";
  main.classList.remove("partial");
  if (asking) return;
  asking = true;
  for (let pending = false; outdated || pending; ) {
    const seen = !outdated;
    const state = readState();
    outdated = false;
    const answer = await post("answer", { ...questionOf(state), seen });
    pending = answer.pending;
    if (answer.controls && !outdated) showControls(answer.controls, state);
    if (answer.charts) showAnswer(answer, state);
    if (answer.error && !outdated) say(answer.error, true);
    main.classList.toggle("partial", !outdated);
  }
  asking = false;
  main.ariaBusy = "false";
}

// The parts come from the report's own templates, which escape all text.
function showAnswer({ charts, parts, failure }, state) {
  DATA = charts;
  say(failure && `The rule failed under another model: ${failure}`);
  for (const [name, html] of Object.entries(parts)) document.querySelector(`[data-part=${name}]`).innerHTML = html;
  const choice = choiceOf(state, DATA.views[0], DATA.options.length - 1);
  markOptions(choice);
  scaleShortlist();
  drawCharts(choice);
}

function showControls({ procedures, sliders, kept, toml }, state) {
  one("procedure").replaceChildren(...Object.entries(procedures).map(([name, label]) => new Option(label, name)));
  one("procedure").value = state.procedure;
  if (slidersOf !== state.procedure) for (const id of [...KINDS, "more"]) one(id).replaceChildren();
  slidersOf = state.procedure;
  for (const kind of KINDS) for (const slider of sliders[kind]) showSlider(kind, slider);
  one("kept").replaceChildren();
  for (const name of kept) {
    const item = make(one("kept"), "li");
    make(item, "button", { textContent: name, title: "Put these settings on the sliders", onclick: () => startFrom(name) });
    make(item, "button", { textContent: "✕", ariaLabel: `Drop ${name}`, onclick: () => drop(name) });
  }
  if (one("toml").value !== toml) one("copied").textContent = "";
  one("toml").value = toml;
  one("copying").hidden = !toml;
}

// A slider and a box, which also takes values beyond the slider's ends. An empty box leaves an optional setting unset.
function showSlider(kind, slider) {
  const id = `${kind}:${slider.key}`;
  const part = one(id)?.parentNode ?? newSlider(kind, id, slider);
  const [box, range] = all("input", part);
  part.slider = slider;
  part.classList.toggle("unset", !known(slider.value));
  Object.assign(range, { min: slider.low, max: slider.high, step: slider.step, hidden: slider.low === slider.high });
  range.value = slider.value ?? slider.in_force;
  box.value = known(slider.value) ? Number(slider.value.toPrecision(6)) : "";
}

function newSlider(kind, id, { label, hint, optional, prominent }) {
  const part = make(one(prominent ? kind : "more"), "div", { className: "slider" });
  make(part, "label", { textContent: label, htmlFor: id });
  const box = make(part, "input", { type: "number", id, step: "any", placeholder: optional ? "not set" : "", autocomplete: "off" });
  const range = make(part, "input", { type: "range", ariaLabel: `${label}, slider`, autocomplete: "off" });
  make(part, "small", { textContent: hint });
  let dragging = false;
  const moveTo = (value) => change({ [id]: value, ...(part.slider.replaces && value !== "" && { [`${kind}:${part.slider.replaces}`]: "" }) }, dragging);
  range.addEventListener("input", () => {
    box.value = range.value;
    moveTo(range.value);
    dragging = true;
  });
  range.addEventListener("change", () => (dragging = false));
  box.addEventListener("change", () => (box.value === "" && (!optional || box.validity.badInput) ? show() : moveTo(box.value)));
  return part;
}

function unmoved(...kinds) {
  return Object.fromEntries(Object.keys(readState()).filter((key) => kinds.includes(key.split(":")[0])).map((key) => [key, null]));
}

function startFrom(procedure) {
  change({ ...unmoved("settings"), procedure });
}

function choose(row) {
  if (row < DATA.options.length - 1) startFrom(DATA.options[row].name);
}

async function drop(name) {
  await post("drop", { name });
  if (readState().procedure === name) startFrom(DEFAULTS.procedure);
  else show();
}

one("keep").addEventListener("submit", async (event) => {
  event.preventDefault();
  main.ariaBusy = "true";
  const { procedure, settings } = questionOf(readState());
  const { error } = await post("keep", { procedure, settings, name: one("name").value });
  if (!error) one("name").value = "";
  await render();
  if (error) say(error, main.classList.contains("stale"));
});
one("copy").addEventListener("click", () => {
  one("toml").select();
  const note = (text) => () => (one("copied").textContent = text);
  navigator.clipboard.writeText(one("toml").value).then(note("Copied."), note("Press Ctrl-C to copy it."));
});
one("reset").addEventListener("click", () => change(unmoved(...KINDS)));
one("procedure").addEventListener("change", () => startFrom(one("procedure").value));
document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-choose]");
  if (button) choose(Number(button.dataset.choose));
});
// Another tab may have kept or dropped an option.
document.addEventListener("visibilitychange", () => document.hidden || show());
