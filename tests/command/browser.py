"""A report on 20,000 drugs, used and printed in Chromium."""

import html
import json
import random
import re
import shutil
import subprocess
import unittest

from harness import Case, rows, skip_unless

DRUGS = 20_000
# It does what a reader would, and leaves what it saw in the title.
READER = """<script>
const seen = { errors: faults };
const table = document.querySelector("section.table:last-of-type");
const cells = (k) => Array.from(table.querySelector("tbody").rows, (row) => row.cells[k].textContent);
const search = (words) => {
  table.querySelector("input").value = words;
  table.querySelector("input").dispatchEvent(new Event("input"));
};
seen.first = cells(0).length;
table.querySelector("button.more").click();
seen.more = cells(0).length;
search("MEDICINE 1999");
seen.found = cells(0);
search("");
const headings = Array.from(table.querySelectorAll("th"));
const events = headings.findIndex((heading) => heading.textContent.includes("vents"));
headings[events].click();
headings[events].click();
seen.events = cells(events);
seen.overflow = document.documentElement.scrollWidth - document.documentElement.clientWidth;
seen.clipped = Array.from(document.querySelectorAll("svg text")).filter((text) => {
  const [own, frame] = [text, text.closest("svg")].map((part) => part.getBoundingClientRect());
  return own.left < frame.left - 1 || own.right > frame.right + 1 || own.bottom > frame.bottom + 1;
}).map((text) => text.textContent);
document.title = JSON.stringify(seen);
</script>"""
LISTENER = "<script>const faults = []; onerror = (message) => faults.push(message);</script>"


class Browser(Case):
    def chromium(self, *arguments):
        quiet = "--disable-background-networking --disable-component-update --no-first-run"
        command = f"chromium --headless --no-sandbox --disable-gpu --user-data-dir=profile {quiet}"
        done = subprocess.run(
            [*command.split(), *arguments],
            cwd=self.dir,
            capture_output=True,
            timeout=300,
            check=True,
        )
        return done.stdout.decode()

    def test_a_report_on_many_drugs_can_be_searched_sorted_and_printed(self):
        draw = random.Random(1)
        people = range(DRUGS)
        tables = {
            "periods": ["subject,start,end", *(f"{k},1,900" for k in people)],
            "events": ["subject,day", *(f"{k},{draw.randint(1, 900)}" for k in people)],
            "exposures": ["subject,drug,start,end"],
            "labels": ["covariate,label"],
        }
        for k in people:
            for drug in (k + 1, draw.randint(1, 40)):
                start = draw.randint(1, 800)
                tables["exposures"].append(f"{k},{drug},{start},{start + 60}")
            tables["labels"].append(f"{k + 1},medicine {k + 1}{' with a long name' * (k % 7)}")
        for name, lines in tables.items():
            (self.dir / f"{name}.csv").write_text("\n".join(lines) + "\n")
        options = "--variance 0.1 --draws 0 --age-splines 4 --out out"
        self.kccd("study", *(f"--{name}={name}.csv" for name in tables), *options.split())
        report = self.dir / "out/report.html"
        page = report.read_text().replace("<title>", LISTENER + "<title>", 1) + READER
        (self.dir / "used.html").write_text(page)

        dom = self.chromium(
            "--window-size=1100,900", "--dump-dom", (self.dir / "used.html").as_uri()
        )
        seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))
        self.assertEqual((seen["errors"], seen["overflow"], seen["clipped"]), ([], 0, []))
        self.assertEqual((seen["first"], seen["more"]), (100, 400))
        found = sorted(int(re.search(r"medicine (\d+)", name)[1]) for name in seen["found"])
        self.assertEqual(found, [1999, *range(19990, 20000)])
        drugs = [row for row in rows(self.dir / "out/estimates.csv") if row["covariate"].isdigit()]
        events = sorted((int(row["exposed_events"]) for row in drugs), reverse=True)
        self.assertEqual((len(drugs), list(map(int, seen["events"]))), (DRUGS, events[:100]))

        self.chromium("--print-to-pdf=report.pdf", report.as_uri())
        pages = len(re.findall(rb"/Type\s*/Page\b", (self.dir / "report.pdf").read_bytes()))
        self.assertIn(pages, range(2, 16))


if __name__ == "__main__":
    skip_unless(shutil.which("chromium"), "Chromium")
    unittest.main()
