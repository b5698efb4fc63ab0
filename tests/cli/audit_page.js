// Uses the audit's page as a reader would, and leaves what it saw in the document.

const one = (selector) => document.querySelector(selector);
const all = (selector) => Array.from(document.querySelectorAll(selector));
const texts = (selector) => all(selector).map((found) => found.textContent);

function shownFixes() {
  const rows = all("#fixes tbody tr").filter((row) => row.checkVisibility());
  return rows.map((row) => row.cells[0].textContent);
}

function type(section, text) {
  one(`${section} input`).value = text;
  one(`${section} input`).dispatchEvent(new Event("input"));
}

export function small(seen) {
  seen.verdict = one("#verdict").textContent;
  type("#fixes", "SCRIPT superseded");
  seen.filtered = shownFixes();
  seen.comment = one("#fixes td:last-child").textContent;
  type("#fixes", "");
  for (const order of ["ascending", "descending"]) {
    one("#fixes th button").click();
    seen[order] = shownFixes();
  }
  const isDrawn = (edge) => edge.getTotalLength() > 0 && edge.checkVisibility();
  seen.edges = all(".edge")
    .filter(isDrawn)
    .map((edge) => edge.textContent)
    .sort();
  seen.places = new Set(all(".node").map((node) => node.getAttribute("transform"))).size;
  seen.flagged = texts(".flagged text");
  seen.absent = texts(".absent text");
  one(".node.superseded").dispatchEvent(new Event("click"));
  seen.caption = one("#graph output").value;
  seen.title = document.title;
  seen.images = document.images.length;
}

export function large(seen) {
  seen.first = shownFixes();
  type("#fixes", "ud07777");
  seen.filtered = shownFixes();
  type("#fixes", "ud03");
  one("#fixes .tools button").click();
  seen.whole = shownFixes().length;
  type("#fixes", "");
  one("#fixes th button").click();
  one("#fixes th button").click();
  seen.last = shownFixes()[0];
  type("#graph", "ud05000");
  seen.near = texts(".node text");
}

export function report(use) {
  const seen = {};
  use(seen);
  const text = JSON.stringify(seen).replaceAll("<", "\\u003c");
  document.body.append(Object.assign(document.createElement("script"), { type: "text/plain", text }));
}
