// The address is the only state: it holds the filters, so that Back, a reload and a copied link give the same list.
const form = document.getElementById("filters");
const download = document.getElementById("download");
const rows = [...document.querySelectorAll("#claims tbody tr")];
const [header, ...lines] = JSON.parse(document.getElementById("csv-lines").textContent);

// Papers print 0.03 as .03 too, and our minus sign is not the keyboard's.
const plain = (text) => text.toLowerCase().replaceAll("−", "-").replace(/(^|[^\d.])0\./g, "$1.");
const textOf = (cell) => [...cell.childNodes].filter((node) => !["open", "opened"].includes(node.className)).map((node) => node.textContent).join(" ");
const reasons = new Map([...form.elements.reason.options].filter(({ value }) => value).map(({ value, text }) => [value, text]));
const reasonOf = (row) => reasons.get(row.dataset.reason) ?? "";
const texts = rows.map((row) => plain([row.id, reasonOf(row), ...[...row.cells].map(textOf)].join(" ")));
const printed = rows.map((row) => Number(plain(row.cells[1].textContent)));

// "Table 2.7" names one table, and is no search for the two words.
const PLACE = /\b(table|section|figure|eq)\.?[\s-]*(\d+(?:\.\d+)*)(?![\d/])/g;
const placesIn = (text) => [...text.matchAll(PLACE)].map(([, kind, number]) => `${kind} ${number}`);
// An equation is also found where the evidence cites it.
const places = rows.map((row) => [
  ...placesIn(row.dataset.source.toLowerCase()),
  ...placesIn(textOf(row.cells[4]).toLowerCase()).filter((place) => place.startsWith("eq")),
]);

function matcher(search) {
  const words = search.toLowerCase().trim().split(/\s+/);
  const ids = words.filter((word) => word.includes("/"));
  const prose = words.filter((word) => !word.includes("/")).join(" ");
  const wanted = placesIn(prose);
  const terms = [...ids, ...prose.replace(PLACE, " ").split(" ")].filter(Boolean).map(plain);
  return (at) =>
    (!wanted.length || wanted.some((place) => places[at].includes(place))) &&
    terms.every((term) => texts[at].includes(term) || Number(term) === printed[at]);
}

function filter() {
  const { search, ...chosen } = Object.fromEntries(new FormData(form));
  const wanted = Object.entries(chosen).filter(([, value]) => value);
  const matches = matcher(search);
  rows.forEach((row, at) => {
    row.hidden = !(wanted.every(([key, value]) => row.dataset[key] === value) && matches(at));
  });
  const shown = lines.filter((_, at) => !rows[at].hidden);
  form.querySelector("output").value = `${shown.length} of ${rows.length} claims`;
  download.download = shown.length < rows.length ? "claims-filtered.csv" : "claims.csv";
  if (download.href.startsWith("blob:")) URL.revokeObjectURL(download.href);
  download.href = URL.createObjectURL(new Blob([header, ...shown], { type: "text/csv;charset=utf-8" }));
}

function toAddress() {
  const query = new URLSearchParams([...new FormData(form)].filter(([, value]) => value)).toString();
  history.replaceState(null, "", location.pathname + (query && `?${query}`));
  filter();
}

function fromAddress() {
  const query = new URLSearchParams(location.search);
  for (const control of form.querySelectorAll("[name]")) control.value = query.get(control.name) ?? "";
  filter();
  const opened = document.querySelector("tr:target");
  if (location.hash && opened?.hidden) {
    // A link to a claim shows that claim, whatever filters came with it.
    history.replaceState(null, "", location.pathname + location.hash);
    fromAddress();
    opened.scrollIntoView();
  }
}

// A claim's link has no filters, for copying. A plain click opens the claim in the list as it stands.
document.getElementById("claims").addEventListener("click", (event) => {
  if (event.target.className !== "open" || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  location.hash = event.target.hash;
});
document.getElementById("clear").addEventListener("click", () => {
  form.reset();
  toAddress();
});
form.addEventListener("input", toAddress);
form.addEventListener("submit", (event) => event.preventDefault());
for (const event of ["pageshow", "popstate", "hashchange"]) addEventListener(event, fromAddress);
fromAddress();
