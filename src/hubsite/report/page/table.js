"use strict";

const FIRST_ROWS = innerWidth > 760 ? 20 : 10;

// Sorting, searching and folding. Without scripts, the whole table shows.
function setUpTable(section) {
  const body = section.querySelector("tbody");
  if (!body) return;
  const [search, count] = ["input", ".count"].map((part) => section.querySelector(part));
  const headers = [...section.querySelectorAll("thead th")];
  const rows = [...body.rows];
  let most = rows.length > FIRST_ROWS + 5 ? FIRST_ROWS : Infinity;
  search.hidden = most === Infinity;

  function show() {
    const wanted = search.value.trim().toLowerCase();
    const found = rows.filter((row) => row.cells[1].textContent.toLowerCase().includes(wanted));
    const shown = new Set(found.slice(0, most));
    for (const row of rows) row.hidden = !shown.has(row);
    const [some, all] = [shown.size, rows.length].map((size) => size.toLocaleString("en"));
    count.hidden = shown.size === rows.length;
    count.firstChild.textContent = `Showing ${some} of ${all} sites.`;
    count.lastChild.hidden = shown.size === found.length;
  }

  function sort(header, column) {
    const before = header.getAttribute("aria-sort");
    const down = before ? before === "ascending" : header.matches(".number");
    const words = new Intl.Collator(undefined, { numeric: true });
    const order = (a, b) =>
      a.dataset.value ? a.dataset.value - b.dataset.value : words.compare(a.textContent, b.textContent);
    rows.sort((a, b) => (down ? -1 : 1) * order(a.cells[column], b.cells[column]));
    for (const row of rows) body.append(row);
    for (const other of headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", down ? "descending" : "ascending");
    show();
  }

  headers.forEach((header, column) => header.addEventListener("click", () => sort(header, column)));
  search.addEventListener("input", show);
  count.lastChild.addEventListener("click", () => {
    most = Infinity;
    show();
  });
  show();
}
