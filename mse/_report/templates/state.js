// A page's one state. It lives in the address, so Back, reload and a shared link all give the same page.
// The page that includes this file supplies DEFAULTS and render(state).

function readState() {
  const state = { ...DEFAULTS, ...Object.fromEntries(new URLSearchParams(location.hash.slice(1))) };
  for (const select of all("select[data-state]")) {
    if (![...select.options].some(({ value }) => value === state[select.id])) state[select.id] = DEFAULTS[select.id];
  }
  return state;
}

function show() {
  const state = readState();
  for (const control of all("[data-state]")) {
    if (control.type === "checkbox") control.checked = Boolean(state[control.id]);
    else control.value = state[control.id];
  }
  render(state);
}

// A change with `replace` joins the one before it in the history, as the steps of one drag do.
// Changed keys go last, since a later share of an allocation overrides an earlier one.
function change(changes, replace = false) {
  const stated = [...Object.entries(readState()).filter(([key]) => !(key in changes)), ...Object.entries(changes)].filter(([key, value]) => known(value) && value !== DEFAULTS[key]);
  history[replace ? "replaceState" : "pushState"](null, "", `#${new URLSearchParams(stated)}`);
  show();
}

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-state]")) change({ [target.id]: target.type === "checkbox" ? (target.checked ? "1" : null) : target.value });
});
// A link within the page scrolls to its section, and leaves the state in the address.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link) return;
  event.preventDefault();
  one(link.hash.slice(1)).scrollIntoView();
});
addEventListener("popstate", show);
addEventListener("pageshow", show);
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) show();
  drawnWidth = innerWidth;
});
document.body.classList.add("scripted");
