"use strict";

// A canvas is not laid out again for paper, so a picture of it is printed in its place.
function keepForPrinting(holder, view) {
  const picture = Object.assign(new Image(), { className: "printed", alt: "" });
  holder.append(picture);
  addEventListener("beforeprint", () => (picture.src = view.export("png").canvas.toDataURL()));
}

const TOOLTIP_STYLE = `
  :host { max-width: min(340px, 80vw); border-radius: 6px; box-shadow: 0 2px 8px #0002; font: 13px system-ui, sans-serif; }
  .bk-tooltip-row-label { padding-right: 4px; color: #5b6572; white-space: nowrap; }
  .bk-tooltip-row-value { overflow-wrap: anywhere; }`;

// The page's styles do not reach into Bokeh's elements.
function styleTooltips(view) {
  for (const tool of view.tool_views.values()) {
    for (const tooltip of tool.ttmodels?.values() ?? []) tooltip.stylesheets = [TOOLTIP_STYLE];
  }
}

// Bokeh shows a tooltip when the pointer moves, and a finger that taps does not move.
function pointOnTap(holder) {
  holder.addEventListener("pointerup", (tap) => {
    if (tap.pointerType !== "touch") return;
    const [target] = tap.composedPath();
    // Bokeh reads pageX and pageY, which count how far the page is scrolled only if the event has a view.
    const place = { view: window, clientX: tap.clientX, clientY: tap.clientY };
    const move = new PointerEvent("pointermove", { ...place, isPrimary: true });
    // The finger leaves next, on which Bokeh hides tooltips. This listener runs after Bokeh's.
    target.addEventListener("pointerout", () => target.dispatchEvent(move), { once: true });
    // The next touch, anywhere, hides the tooltip, which could otherwise follow the reader down the page.
    const leave = () => target.dispatchEvent(new PointerEvent("pointerout", { isPrimary: true }));
    addEventListener("pointerdown", leave, { once: true, capture: true });
  });
}

// Bokeh would take a drag that is slow to start for a long press, and not pan.
function ignoreLongPresses(view) {
  const gestures = view.canvas_view?.ui_event_bus?.ui_gestures;
  if (gestures) gestures.constructor.press_threshold = 2 ** 30;
}

async function setUpPage() {
  const read = (id) => JSON.parse(document.getElementById(id).textContent);
  document.querySelectorAll(".sites").forEach(setUpTable);
  for (const [name, item] of Object.entries(read("figures"))) {
    const [view] = await Bokeh.embed.embed_item(item, name);
    if (name === "map") await setUpMap(view, read("map-settings"));
    styleTooltips(view);
    ignoreLongPresses(view);
    pointOnTap(document.getElementById(name));
    keepForPrinting(document.getElementById(name), view);
  }
  document.body.dataset.ready = "true";
}

setUpPage();
