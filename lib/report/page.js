for (const section of document.querySelectorAll("section.table")) {
  const body = section.querySelector("tbody");
  const rows = Array.from(body.rows);
  const headings = Array.from(section.querySelectorAll("th"));
  const collator = new Intl.Collator(undefined, { numeric: true });

  section.querySelector("input").addEventListener("input", (event) => {
    const wanted = event.target.value.trim().toLowerCase();
    for (const row of rows) {
      const texts = Array.from(row.cells).filter((cell) => !("key" in cell.dataset));
      row.hidden = !texts.some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    section.querySelector("output").textContent = wanted ? `${shown} of ${rows.length}` : "";
  });

  headings.forEach((heading, column) => {
    heading.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      rows.sort((first, second) => {
        const [a, b] = [first.cells[column], second.cells[column]];
        if (!("key" in a.dataset)) return sign * collator.compare(a.textContent, b.textContent);
        // Rows without a number go last in either direction.
        if (a.dataset.key === "" || b.dataset.key === "") return (a.dataset.key === "") - (b.dataset.key === "");
        return sign * (a.dataset.key - b.dataset.key);
      });
      for (const row of rows) body.appendChild(row);
    });
  });
}
