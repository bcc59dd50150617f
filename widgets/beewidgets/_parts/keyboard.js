// What ipywidgets cannot do: keep keys and the focus inside the panel, name sliders and icons, and hear a click on a picture.
// The panel works without this file's help, so a front end that lacks anywidget loses nothing else.

function name(panel) {
  for (const icon of panel.querySelectorAll("i.fa:not([aria-hidden])")) {
    icon.setAttribute("aria-hidden", "true");
  }
  for (const handle of panel.querySelectorAll(".noUi-handle")) {
    const label = handle.closest(".widget-slider").querySelector(".widget-label");
    handle.setAttribute("aria-label", label.textContent);
  }
  // These say only "Add" or "Edit", or show an icon; their tooltips say of what.
  for (const button of panel.querySelectorAll("button.bee-icon, button.bee-terse")) {
    button.setAttribute("aria-label", button.title);
  }
  for (const image of panel.querySelectorAll(".bee-picture > img")) {
    image.alt = image.nextElementSibling?.textContent.trim() ?? "";
  }
  for (const status of panel.querySelectorAll(".bee-status")) status.setAttribute("role", "status");
}

function attach(panel, model, signal) {
  panel.tabIndex = -1; // a click on any part of it takes the focus from the cell
  panel.setAttribute("role", "group");
  panel.setAttribute("aria-label", "beecore workbench");
  const usable = (each) => each?.isConnected && !each.disabled && each.offsetParent !== null;
  const press = (selector) => [...panel.querySelectorAll(selector)].find(usable)?.click();
  const saves = (event) => (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "s";

  const onKey = (event) => {
    if (!panel.contains(event.target)) return;
    // JupyterLab matches ":focus" before it looks at any ancestor, so the mark must be on the target itself.
    event.target.toggleAttribute("data-lm-suppress-shortcuts", !saves(event));
    const key = event.key.toLowerCase();
    if (key === "escape") press(".bee-overlay .bee-close");
    if (key === "enter" && event.target.matches(".bee-search input")) model.send({ search: event.target.value });
    if ((event.ctrlKey || event.metaKey) && ["z", "y"].includes(key) && !event.target.matches("[type=text]")) {
      event.preventDefault();
      press(key === "y" || event.shiftKey ? ".bee-redo" : ".bee-undo");
    }
  };
  window.addEventListener("keydown", onKey, { capture: true, signal });
  panel.addEventListener("keydown", (event) => saves(event) || event.stopPropagation(), { signal });
  const onClick = ({ target, offsetX, offsetY }) =>
    target.matches(".bee-map > img") && model.send({ click: [offsetX / target.width, offsetY / target.height] });
  panel.addEventListener("click", onClick, { signal });

  // A control that is disabled, hidden or removed drops the focus on the page, where the notebook would take it.
  let focused = null, opener = null, catalogue = null;
  const track = (event) => {
    const inside = panel.contains(event.target);
    if (!inside && focused && event.type === "focusin" && !usable(focused)) return settle();
    focused = inside ? event.target : null;
    if (inside && !focused.closest(".bee-overlay") && focused.matches("button")) opener = focused;
  };
  for (const type of ["focusin", "pointerdown"]) window.addEventListener(type, track, { capture: true, signal });

  // The panel may be taller than the window, so an overlay begins where the panel comes into sight.
  function place(overlay) {
    const page = panel.closest(".jp-WindowedPanel-outer")?.getBoundingClientRect().top ?? 0;
    overlay.style.setProperty("--bee-hidden", `${Math.max(page - panel.getBoundingClientRect().top, 0)}px`);
    overlay.querySelector(".bee-filters")?.scrollIntoView({ block: "nearest" });
  }

  function settle() {
    const open = [...panel.querySelectorAll(".bee-overlay")].find(usable) ?? null;
    const search = open?.querySelector(open.matches(".bee-catalogue") ? "input[type=text]" : ".bee-close");
    if (open !== catalogue && (search || !open)) {
      catalogue = open;
      if (open) place(open);
      if (focused) (search ?? (usable(opener) ? opener : panel)).focus({ preventScroll: true });
    } else if (focused && !usable(focused)) {
      const next = focused.closest(".bee-buttons")?.querySelector("button:enabled");
      (next ?? panel).focus({ preventScroll: true });
    }
  }

  // The recipe scrolls by itself, so the component that acted or was added may be out of sight.
  const seen = new WeakSet();
  let acting = null, fresh = null;
  // A new slot's parts arrive one by one, so it is kept in sight until the user does something else.
  for (const type of ["pointerdown", "keydown", "wheel"]) {
    panel.addEventListener(type, () => (fresh = null), { capture: true, passive: true, signal });
  }
  function reveal() {
    fresh = [...panel.querySelectorAll(".bee-fresh")].filter((each) => !seen.has(each) && seen.add(each)).pop() ?? fresh;
    const was = acting;
    acting = [...panel.querySelectorAll(".bee-acting")].pop();
    const slot = (acting !== was && acting) || (fresh?.isConnected && fresh);
    if (!slot) return;
    if (slot === fresh && !catalogue && [panel, opener].includes(document.activeElement)) {
      fresh.querySelector(":scope > .bee-slot-head > .bee-which")?.focus({ preventScroll: true });
    }
    const list = slot.closest(".bee-cards"), box = slot.getBoundingClientRect(), frame = list.getBoundingClientRect();
    list.scrollTop += Math.min(box.top - frame.top, Math.max(box.bottom - frame.bottom + 8, 0));
  }

  let due = null;
  const watcher = new MutationObserver(() => {
    name(panel);
    settle();
    due ??= setTimeout(() => ((due = null), reveal()), 300);
  });
  watcher.observe(panel, { subtree: true, childList: true, attributeFilter: ["class", "disabled", "style", "title"] });
  signal.addEventListener("abort", () => watcher.disconnect());
  name(panel);
}

export default {
  render({ model, el }) {
    const life = new AbortController();
    // A view is rendered before it is put on the page.
    const timer = setInterval(() => {
      const panel = el.isConnected && el.closest(".bee-panel");
      if (!panel) return;
      clearInterval(timer);
      if (!panel.parentElement.closest(".bee-panel")) attach(panel, model, life.signal);
    }, 50);
    return () => (clearInterval(timer), life.abort());
  },
};
