// What only the notebook's page knows: whether the kernel lives, and which outputs will be saved.
// Both need JupyterLab's or Notebook 7's widget manager. Elsewhere this file does nothing.

const GONE = "The kernel of this panel has been shut down or restarted. Run the cell again to use it.";

// After a reload the page has forgotten the still's display id, so the kernel's updates no longer reach it.
function store(model) {
  const { name, bundle } = model.get("still");
  for (const cell of (name && model.widget_manager?.context?.model?.cells) || []) {
    for (let place = 0; place < (cell.outputs?.length ?? 0); place++) {
      const html = [cell.outputs.get(place).data["text/html"] ?? []].flat().join("");
      if (html.includes(name) && html !== bundle["text/html"]) {
        cell.outputs.set(place, { output_type: "display_data", data: bundle, metadata: {} });
      }
    }
  }
}

function bury(panel) {
  if (panel.querySelector(":scope > .bee-gone")) return;
  for (const part of panel.children) part.inert = true;
  const banner = Object.assign(document.createElement("div"), { className: "bee-gone", textContent: GONE });
  banner.setAttribute("role", "alert");
  panel.prepend(banner);
}

export default {
  initialize({ model }) {
    model.on("change:still", () => store(model));
    store(model);
  },
  render({ model, el }) {
    const session = model.widget_manager?.context?.sessionContext;
    const kernel = session?.session?.kernel?.id;
    if (!kernel) return;
    const look = () => {
      const now = session.session?.kernel;
      const panel = el.closest(".bee-panel");
      if (panel && (now?.id !== kernel || ["dead", "restarting", "autorestarting"].includes(now.status))) {
        bury(panel);
      }
    };
    const signals = [session.statusChanged, session.kernelChanged];
    for (const signal of signals) signal.connect(look);
    return () => signals.forEach((signal) => signal.disconnect(look));
  },
};
