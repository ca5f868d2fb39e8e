"use strict";
// A click on a heading sorts its table: numbers and D-M-S angles by value, names naturally, blanks last.
const collator = new Intl.Collator(document.documentElement.lang, { numeric: true });

function value(text) {
  const angle = /^(-?)(\d+)-(\d\d)-(\d\d(?:\.\d+)?)$/.exec(text);
  if (angle) return (angle[1] ? -1 : 1) * (angle[2] * 3600 + angle[3] * 60 + Number(angle[4]));
  return parseFloat(text.replace(/^1:/, "").replace(/(\d) (?=\d)/g, "$1"));
}

document.addEventListener("click", (event) => {
  const heading = event.target.closest("th");
  if (!heading) return;
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const numeric = !heading.classList.contains("text");
  const rows = Array.from(body.rows, (row) => {
    const text = row.cells[heading.cellIndex].textContent;
    return { row, text, number: numeric ? value(text) : NaN };
  });
  const rank = (item) => (item.text === "" ? 2 : Number.isNaN(item.number) ? 1 : 0);
  rows.sort((a, b) => rank(a) - rank(b) || sign * (rank(a) ? collator.compare(a.text, b.text) : a.number - b.number));
  const sorted = document.createDocumentFragment();
  for (const item of rows) sorted.append(item.row);
  body.append(sorted);
});
