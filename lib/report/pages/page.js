for (const section of document.querySelectorAll("section.table")) {
  const body = section.querySelector("tbody");
  const more = section.querySelector("button.more");
  // The rows in the template stay out of the page until they are sought, which keeps it quick.
  let rows = [...body.rows, ...section.querySelector("template").content.children];
  const step = body.rows.length;
  const headings = Array.from(section.querySelectorAll("th"));
  const collator = new Intl.Collator(undefined, { numeric: true });
  const words = new Map();
  let wanted = "";
  let room = step;

  const wordsOf = (row) => {
    if (!words.has(row)) {
      const texts = Array.from(row.querySelectorAll("td:not([data-key])"), (cell) => cell.textContent);
      words.set(row, texts.join("\n").toLowerCase());
    }
    return words.get(row);
  };
  const show = () => {
    const found = wanted ? rows.filter((row) => wordsOf(row).includes(wanted)) : rows;
    const shown = found.slice(0, room);
    body.replaceChildren();
    for (const row of shown) body.appendChild(row);
    const count = (number) => number.toLocaleString("en");
    const matches = wanted ? ` that match, among ${count(rows.length)}` : "";
    section.querySelector("output").textContent =
      shown.length < rows.length ? `${count(shown.length)} of ${count(found.length)} rows${matches}` : "";
    more.hidden = shown.length === found.length;
  };

  more.addEventListener("click", () => {
    room *= 4;
    show();
  });
  section.querySelector("input").addEventListener("input", (event) => {
    wanted = event.target.value.trim().toLowerCase();
    room = step;
    show();
  });
  headings.forEach((heading, column) => {
    heading.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const numeric = heading.classList.contains("number");
      const keyed = rows.map((row) => {
        const cell = row.children[column];
        return { row, key: numeric ? parseFloat(cell.getAttribute("data-key")) : cell.textContent };
      });
      keyed.sort(({ key: a }, { key: b }) => {
        if (!numeric) return sign * collator.compare(a, b);
        // Rows without a number go last in either direction.
        return Number.isNaN(a) || Number.isNaN(b) ? Number.isNaN(a) - Number.isNaN(b) : sign * (a - b);
      });
      rows = keyed.map(({ row }) => row);
      show();
    });
  });
}
