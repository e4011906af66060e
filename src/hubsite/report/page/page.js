"use strict";

// A canvas is not laid out again for paper, so a picture of it is printed in its place.
function keepForPrinting(holder, view) {
  const picture = Object.assign(new Image(), { className: "printed", alt: "" });
  holder.append(picture);
  addEventListener("beforeprint", () => (picture.src = view.export("png").canvas.toDataURL()));
}

async function setUpPage() {
  const read = (id) => JSON.parse(document.getElementById(id).textContent);
  document.querySelectorAll(".sites").forEach(setUpTable);
  for (const [name, item] of Object.entries(read("figures"))) {
    const [view] = await Bokeh.embed.embed_item(item, name);
    if (name === "map") await setUpMap(view, read("map-settings"));
    keepForPrinting(document.getElementById(name), view);
  }
  document.body.dataset.ready = "true";
}

setUpPage();
