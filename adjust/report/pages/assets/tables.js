"use strict";

const collator = new Intl.Collator("en", { numeric: true });
const isBlank = (text) => text === "" || text === "-";

function sortTable(header) {
  const body = header.closest("table").tBodies[0];
  const bySize = "bySize" in header.dataset;
  const previous = header.getAttribute("aria-sort");
  const descending = previous ? previous === "ascending" : bySize;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");

  const numeric = !header.classList.contains("text");
  const keyed = Array.from(body.rows, (row) => {
    const text = row.cells[header.cellIndex].textContent;
    const value = numeric ? Number(text.replace(/[,%]/g, "")) : NaN;
    return { row, text, value: bySize ? Math.abs(value) : value };
  });
  keyed.sort((one, other) => {
    if (isBlank(one.text) || isBlank(other.text)) return isBlank(one.text) - isBlank(other.text);
    const order = isNaN(one.value) - isNaN(other.value) ||
      (isNaN(one.value) ? collator.compare(one.text, other.text) : one.value - other.value);
    return descending ? -order : order;
  });
  body.replaceChildren();
  for (const { row } of keyed) body.append(row);
}

// A row matches if each word is in one of its text cells, or starts one of its numbers.
function searchTable(section, query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const rows = section.querySelector("tbody").rows;
  let found = 0;
  for (const row of rows) {
    const cells = Array.from(row.cells);
    const matches = words.every((word) => cells.some((cell) => {
      const text = cell.textContent.toLowerCase();
      return cell.classList.contains("text") ? text.includes(word) : text.startsWith(word);
    }));
    row.classList.toggle("unmatched", !matches);
    found += matches;
  }
  section.querySelector("output").textContent = words.length ? `${found} found` : "";
}

// A row's cells as [label, value with its unit].
function rowFacts(row) {
  const headers = row.closest("table").tHead.rows[0].cells;
  return Array.from(row.cells, (cell, column) => {
    const [label, unit] = ["span", "small"].map((tag) => headers[column].querySelector(tag).textContent);
    const text = cell.textContent;
    return [label, isBlank(text) ? "" : unit.includes(",") ? text : `${text} ${unit}`.trim()];
  }).filter(([, value]) => value);
}
