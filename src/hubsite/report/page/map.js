"use strict";

// Bokeh draws, pans and zooms. This keeps both axes to one scale, and hands Bokeh only what is in
// view, as it would otherwise redraw a whole city for every move of the mouse.

const ARRAYS = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };
const REST = 120; // milliseconds without a move, after which the view is filled
const NUMBERED = 15; // the size in pixels from which a site has room for its number

async function unpacked({ type, data }) {
  const text = atob(data);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const content = new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
  return type === "json" ? content.json() : new ARRAYS[type](await content.arrayBuffer());
}

function spelled(value, digits) {
  const whole = value >= 10 ** digits;
  return value.toLocaleString("en", whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
}

function grown([left, bottom, right, top], share) {
  const [x, y] = [share * (right - left), share * (top - bottom)];
  return [left - x, bottom - y, right + x, top + y];
}

function piecesIn([left, bottom, right, top], ends) {
  const found = [];
  for (let at = 0; at < ends.length; at += 4) {
    const x0 = ends[at], y0 = ends[at + 1], x1 = ends[at + 2], y1 = ends[at + 3];
    const across = Math.max(x0, x1) >= left && Math.min(x0, x1) <= right;
    if (across && Math.max(y0, y1) >= bottom && Math.min(y0, y1) <= top) found.push(at / 4);
  }
  return found;
}

function pointsIn([left, bottom, right, top], place) {
  const found = [];
  for (let at = 0; at < place.length; at += 2) {
    const x = place[at], y = place[at + 1];
    if (x >= left && x <= right && y >= bottom && y <= top) found.push(at / 2);
  }
  return found;
}

// Bokeh's nested lists for the polygons of one name, or nothing if there are none.
function polygonsOf(columns, name) {
  const [corners, rings, parts, owner] = ["corners", "rings", "parts", "owner"].map((part) => columns[`${name} ${part}`]);
  const rows = [...(owner ?? []).keys()].filter((part) => owner[part] >= 0);
  const ring = (at, axis) => corners.subarray(2 * rings[at], 2 * rings[at + 1]).filter((_, n) => n % 2 === axis);
  const along = (axis) =>
    rows.map((part) => [Array.from({ length: parts[part + 1] - parts[part] }, (_, n) => ring(parts[part] + n, axis))]);
  return { xs: along(0), ys: along(1), owners: rows.map((part) => owner[part]) };
}

class PlanMap {
  constructor(view, settings, columns) {
    Object.assign(this, { view, settings, columns, plot: view.model, colouring: 0 });
    for (const name of ["water", "plots"]) {
      const { xs, ys } = polygonsOf(columns, name);
      this.named(name).data_source.data = { xs, ys };
    }
    this.tracts = polygonsOf(columns, "tracts");
    this.outlined = new Set(this.tracts.owners);
    this.sites = this.named("sites").data_source.data;
  }

  named(name) {
    return this.plot.document.get_model_by_name(name);
  }

  get shades() {
    return this.settings.views[this.colouring];
  }

  // A column with a shade for each view.
  shadeIn(column, row) {
    return column[row * this.settings.views.length + this.colouring];
  }

  colourBy(colouring) {
    this.colouring = colouring;
    const { xs, ys, owners } = this.tracts;
    this.named("tracts").data_source.data = { xs, ys, ...this.clients(owners) };
    this.named("tracts").glyph.fill_alpha = colouring ? 0.6 : 0.35;
    this.fill();
  }

  get box() {
    const { x_range: x, y_range: y } = this.plot;
    return [x.start, y.start, x.end, y.end];
  }

  get pixels() {
    return [this.view.frame.bbox.width || 1, this.view.frame.bbox.height || 1];
  }

  // Map units to a pixel, for the box to just fit.
  scaleFor([left, bottom, right, top], margin = 0) {
    const [width, height] = this.pixels.map((side) => Math.max(side - 2 * margin, 1));
    return Math.max((right - left) / width, (top - bottom) / height);
  }

  look([left, bottom, right, top], scale) {
    const [x, y] = [(left + right) / 2, (bottom + top) / 2];
    const [across, up] = this.pixels.map((side) => (side * scale) / 2);
    this.plot.x_range.setv({ start: x - across, end: x + across });
    this.plot.y_range.setv({ start: y - up, end: y + up });
  }

  fit(box, margin = 0) {
    this.look(box, this.scaleFor(box, margin));
  }

  zoom(factor) {
    this.look(this.box, this.scaleFor(this.box) / factor);
  }

  showSite(rank) {
    const row = this.sites.rank.indexOf(rank);
    const [x, y] = [this.sites.x[row], this.sites.y[row]];
    const { place, site } = this.columns;
    const own = this.sites.site[row];
    let [left, bottom, right, top] = [x, y, x, y];
    site.forEach((serving, at) => {
      if (serving !== own) return;
      [left, right] = [Math.min(left, place[2 * at]), Math.max(right, place[2 * at])];
      [bottom, top] = [Math.min(bottom, place[2 * at + 1]), Math.max(top, place[2 * at + 1])];
    });
    const box = [left, bottom, right, top];
    if (!Number.isNaN(x)) this.look(box, this.scaleFor(box, 30) || this.scaleFor(this.settings.home) / 8);
  }

  // 1 for the whole plan on a desktop screen. Marks grow with it, but more slowly than the map.
  get magnification() {
    const [left, bottom, right, top] = this.settings.home;
    return Math.sqrt((right - left) * (top - bottom)) / this.scaleFor(this.box) / 750;
  }

  // Many lines cannot follow the mouse, so the picture stands in for them until it rests.
  moved() {
    if (this.drawn > this.settings.livePieces / 2 && this.settings.pictures.length) this.fillRoads(false);
    clearTimeout(this.waiting);
    this.waiting = setTimeout(() => this.fill(), REST);
  }

  fill() {
    const { pictures, livePieces } = this.settings;
    this.fillRoads(!pictures.length || piecesIn(this.box, this.columns.ends).length <= livePieces);
    this.fillDemand(this.magnification);
    this.sizeSites(this.magnification);
    this.fillLabels();
  }

  // In their order, as far as they are in view and hide neither a site nor each other.
  fillLabels() {
    const [left, bottom] = this.box;
    const [scale, [width, height]] = [this.scaleFor(this.box), this.pixels];
    const boxAt = (x, y, across, up, lower = 0) => {
      const [a, b] = [(x - left) / scale, (y - bottom) / scale - lower];
      return [a - across, b - up, a + across, b + up];
    };
    const marks = this.sites.x.length > 300 ? [] : [this.sites, this.named("Closed").data_source.data];
    const taken = marks.flatMap(({ x, y }) => Array.from(x, (_, at) => boxAt(x[at], y[at], 13, 13)));
    const [towns, sites] = [0, 1].map(() => ({ x: [], y: [], text: [] }));
    for (const [x, y, text, ofSite] of this.settings.labels) {
      const list = ofSite ? sites : towns;
      if (list.text.length >= (width * height) / (ofSite ? 12000 : 40000)) continue;
      for (const lower of ofSite ? [27, -27] : [0, 30, -30]) {
        const box = boxAt(x, y, 3.6 * text.length + (ofSite ? 2 : 16), ofSite ? 8 : 16, lower);
        const inside = box[0] > 0 && box[1] > 0 && box[2] < width && box[3] < height;
        const clashes = (other) => box[0] < other[2] && other[0] < box[2] && box[1] < other[3] && other[1] < box[3];
        if (!inside || taken.some(clashes)) continue;
        taken.push(box), list.x.push(x), list.y.push(y - lower * scale), list.text.push(text);
        break;
      }
    }
    this.named("town names").data_source.data = towns;
    this.named("site names").data_source.data = sites;
  }

  showPictures(shown) {
    const { pictures } = this.settings;
    const sharp = pictures.findIndex((density) => 1.25 * density >= devicePixelRatio / this.scaleFor(this.box));
    const level = sharp < 0 ? pictures.length - 1 : sharp;
    // The first picture stays below the others, which may leave out the network's far ends.
    this.settings.views.forEach((_, view) => {
      const wanted = shown && view === this.colouring ? [0, level] : [];
      pictures.forEach((_, at) => (this.named(`picture ${view} ${at}`).visible = wanted.includes(at)));
    });
  }

  fillRoads(live) {
    const { ends, shade } = this.columns;
    const { pictures, views, lineWidth, tangled } = this.settings;
    this.showPictures(!live);
    const lines = Array.from({ length: Math.max(...views.map((shades) => shades.length)) }, () => ({ x: [], y: [] }));
    const pieces = !live ? [] : pictures.length ? piecesIn(grown(this.box, 0.5), ends) : [...Array(ends.length / 4).keys()];
    this.drawn = pieces.length;
    for (const piece of pieces) {
      const { x, y } = lines[this.shadeIn(shade, piece)];
      const [x0, y0, x1, y1] = ends.subarray(4 * piece, 4 * piece + 4);
      if (x.at(-1) !== x0 || y.at(-1) !== y0) x.push(NaN, x0), y.push(NaN, y0);
      x.push(x1), y.push(y1);
    }
    // A canvas draws lines of at most a pixel many times faster than wider ones.
    const widest = pieces.length > 6000 ? 1 / devicePixelRatio : 2;
    const width = Math.min(lineWidth * Math.sqrt(this.magnification), widest);
    lines.forEach(({ x, y }, at) => {
      const roads = this.named(`roads ${at}`);
      roads.glyph.setv({ line_color: this.shades[at] ?? null, line_width: width, line_alpha: tangled ? (at ? 0.7 : 0.4) : 1 });
      roads.data_source.data = { x: Float32Array.from(x), y: Float32Array.from(y) };
    });
  }

  // The columns that colour these clients and tell of them.
  clients(rows) {
    const { site, label, demand, trip, earlier, siteNames, clientShade, detour, share } = this.columns;
    const part = (at) => (share?.[at] < 1 ? ` (${spelled(100 * share[at], 3)}% of its demand)` : "");
    const length = (value) => (Number.isFinite(value) ? `${spelled(value, 3)} ${this.settings.unit}` : "none");
    return {
      colour: rows.map((at) => this.shades[this.shadeIn(clientShade, at)]),
      label: rows.map((at) => label[at]),
      demand: rows.map((at) => spelled(demand[at], 6)),
      trip: rows.map((at) => length(trip[at])),
      earlier: rows.map((at) => length(earlier?.[at])),
      site: rows.map((at) => (siteNames[site[at]] ?? "none") + part(at)),
      detour: rows.map((at) => length(detour?.[at] || NaN)),
    };
  }

  fillDemand(zoom) {
    const { place, site, size, detour } = this.columns;
    const { liveDots, evenDemand } = this.settings;
    const near = pointsIn(grown(this.box, site.length > liveDots ? 0.1 : 1e9), place);
    const growth = Math.min(Math.max(Math.sqrt(zoom), 0.6), 2.4);
    const layers = {
      demand: (at) => (site[at] >= 0 || this.colouring) && !this.outlined.has(at),
      unserved: (at) => site[at] < 0 && !this.colouring && !this.outlined.has(at),
    };
    if (detour) layers.detoured = (at) => detour[at] > 0;
    for (const [name, holds] of Object.entries(layers)) {
      const all = near.filter(holds);
      // A sample of equal dots would say nothing, so it is there only to be pointed at.
      const unseen = name === "demand" && evenDemand && all.length > liveDots;
      const rows = all.slice(0, unseen ? liveDots / 2 : liveDots);
      const least = unseen ? 14 : name === "unserved" && rows.length < 1000 ? 5 : 0;
      const marks = this.named(name);
      marks.glyph.fill_alpha = unseen ? 0 : 0.65;
      marks.data_source.data = {
        x: rows.map((at) => place[2 * at]),
        y: rows.map((at) => place[2 * at + 1]),
        size: rows.map((at) => Math.max(growth * size[at], least)),
        ...this.clients(rows),
      };
    }
  }

  sizeSites(zoom) {
    const size = Math.min(Math.max(this.settings.siteSize * zoom ** 0.6, 3), 22);
    const wide = size >= NUMBERED ? Math.max(size, 8 + 6 * String(this.sites.x.length).length) : size;
    const ring = size >= NUMBERED ? 3 : 0;
    this.named("sites").glyph.setv({ size: ring ? wide - ring : 0.75 * wide, line_width: ring });
    this.named("rims").glyph.setv({ size: ring ? wide + 2 : wide + 1 });
    this.named("stars").glyph.setv({ size: 1.9 * wide + 6 });
    for (const name of ["Closed", "Competitor"]) this.named(name).glyph.setv({ size: Math.max(0.85 * wide, 12) });
    this.named("better")?.glyph.setv({ size: 1.6 * wide + 6 }); // to show behind a given site
    this.named("ranks").visible = size >= NUMBERED;
  }
}

async function setUpMap(view, settings) {
  const columns = {};
  for (const [name, column] of Object.entries(settings.columns)) columns[name] = await unpacked(column);
  const map = new PlanMap(view, settings, columns);
  let opening;
  const goHome = () => {
    map.fit(settings.home, 8);
    opening = String(map.box);
  };
  await view.ready;
  goHome();
  map.colourBy(0);

  for (const range of [map.plot.x_range, map.plot.y_range]) range.change.connect(() => map.moved());
  for (const side of ["inner_width", "inner_height"]) {
    map.plot.properties[side].change.connect(() => (String(map.box) === opening ? goHome() : map.fit(map.box)));
  }

  const onClick = (selector, action) =>
    document.querySelectorAll(selector).forEach((button) => button.addEventListener("click", () => action(button)));
  onClick("#zoom-in", () => map.zoom(2));
  onClick("#zoom-out", () => map.zoom(1 / 2));
  onClick("#zoom-home", goHome);
  onClick("#shield", (shield) => shield.setAttribute("aria-pressed", shield.getAttribute("aria-pressed") !== "true"));
  onClick(".views button", (chosen) => {
    const buttons = [...chosen.parentElement.children];
    const colouring = buttons.indexOf(chosen);
    for (const button of buttons) button.setAttribute("aria-pressed", button === chosen);
    for (const key of document.querySelectorAll("[data-view]")) key.hidden = key.dataset.view != colouring;
    map.colourBy(colouring);
  });
  onClick("#leeway", (box) => (map.named("leeway").visible = box.checked));
  onClick(".pin", (pin) => {
    map.showSite(pin.textContent);
    document.querySelector(".frame").scrollIntoView({ block: "nearest" });
  });
}
