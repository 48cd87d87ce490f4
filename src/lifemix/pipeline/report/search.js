const form = document.getElementById("filters");
const rows = [...document.querySelectorAll("#claims tbody tr")];
const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());

function filter() {
  const { search, ...chosen } = Object.fromEntries(new FormData(form));
  const words = search.toLowerCase().split(/\s+/);
  const wanted = Object.entries(chosen).filter(([, value]) => value);
  rows.forEach((row, at) => {
    row.hidden = !wanted.every(([key, value]) => row.dataset[key] === value) || !words.every((word) => texts[at].includes(word));
  });
  form.querySelector("output").value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} claims`;
}

// Other pages link to a view of this one, as in claims.html?paper=nair2007&reason=misprint.
for (const [key, value] of new URLSearchParams(location.search)) {
  if (form.elements[key]) form.elements[key].value = value;
}
form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
filter();
