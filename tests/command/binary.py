"""The binary form: the commands that write it, its documented layout, and files stored earlier."""

import math
import struct
import unittest
from pathlib import Path

from harness import Case, column, rows

# Written by version 1, from SAMPLE with the label. Never write it again.
STORED = Path(__file__).parents[1] / "fuzz" / "seeds" / "binary" / "version1"
SAMPLE = "PID\n1 3 10 A\n1 1 20 0\n2 2 0.1 dose:2\n2 1 0.8 0\n3 0 5 A\n"
ARRAYS = "I I I I I f d I II I I d I I I I I d".split()


class Stored:
    """Readers written from docs/binary.md."""

    def __init__(self, path):
        self.bytes, self.at = path.read_bytes(), 0
        self.magic, self.version, _, self.size, _ = self.take("8sIQQQ")

    def take(self, pattern):
        values = struct.unpack_from(f"<{pattern}", self.bytes, self.at)
        self.at += struct.calcsize(f"<{pattern}")
        return values

    def items(self, read):
        return [read() for _ in range(self.take("Q")[0])]

    def text(self):
        return self.take(f"{self.take('Q')[0]}s")[0].decode()


class RowLayout(Stored):
    def __init__(self, path):
        super().__init__(path)
        self.model, self.names = self.text(), self.items(self.text)
        self.items(lambda: (self.text(), self.text()))
        self.items(self.text)
        sizes = self.take("13Q")
        self.items(lambda: self.take("Q"))
        assert self.at == 36 + self.size
        self.arrays = [self.take(f"{size}{kind}") for size, kind in zip(sizes, "QqIdddIIQHQHd")]
        assert self.at == len(self.bytes)


class Layout(Stored):
    def __init__(self, path):
        super().__init__(path)
        self.counts = self.take("6Q2d")
        self.text()
        self.names = self.items(self.text)
        self.items(self.text)
        self.labels = dict(self.items(lambda: (self.text(), self.text())))
        self.items(self.text)
        self.at_zero = [self.items(lambda: self.take("d")[0]) for _ in range(2)], self.take("d")[0]
        self.columns = [self.take("B3dQdQ") for _ in self.names]
        (weighted,) = self.take("B")
        listed = self.items(lambda: self.take("18IQ"))
        assert self.at == 36 + self.size
        self.chunks = [self.chunk(sizes, weighted) for sizes in listed]
        assert self.at == len(self.bytes)

    def chunk(self, sizes, weighted):
        self.take(f"{(sizes[0] - 1) * (1 + weighted)}Q")
        arrays = {}
        for number, (kind, size) in enumerate(zip(ARRAYS, sizes), 1):
            start = self.at
            arrays[number] = self.take(f"{size * len(kind)}{kind[0]}")
            self.at += (start - self.at) % 8
        return arrays

    def log_likelihood(self, estimates):
        beta = [estimates[name] for name in self.names]

        def span(starts, k):
            return range(starts[k], starts[k + 1]) if starts else ()

        total = 0
        for a in self.chunks:
            for i in range(len(a[1]) - 1):
                rates = events = 0
                for k, era in enumerate(span(a[1], i)):
                    entries = span(a[8], a[2][i] + k // 32)
                    x = sum(beta[a[9][2 * e]] for e in entries if a[9][2 * e + 1] >> k % 32 & 1)
                    x += sum(beta[a[11][v]] * a[12][v] for v in span(a[10], era))
                    rates += (a[7] or a[6])[era] * math.exp(x)
                for era in span(a[3], i):
                    x = sum(beta[a[15][e]] for e in span(a[14], era))
                    x += sum(beta[a[17][v]] * a[18][v] for v in span(a[16], era))
                    total += a[13][era] * x
                    events += a[13][era]
                total -= events * math.log(rates)
        return total


class Binary(Case):
    def test_simulate_and_convert_write_the_documented_layout(self):
        for shape in (
            "--subjects 900 --drugs 30 --drugs-per-subject 14",
            "--shape splines --subjects 40",
        ):
            for out in ("d.txt", "d.kccd"):
                self.kccd("simulate", *shape.split(), "--out", out)
            self.kccd("convert", "d.txt", "--out", "again.kccd", "--threads", "3")
            self.assertEqual(*((self.dir / f"{n}.kccd").read_bytes() for n in ("d", "again")))
            estimates = self.fit("d.txt", "--variance 1 --precision double")
            stored = Layout(self.dir / "d.kccd")
            summary = self.summary()
            self.assertEqual((stored.magic, stored.version), (b"\x89KCCD\r\n\x1a", 1))
            counts = "subjects dropped_subjects eras events nonzeros".split()
            self.assertEqual(stored.counts[:5], tuple(summary[name] for name in counts))
            exposed = dict(zip(stored.names, (facts[6] for facts in stored.columns)))
            self.assertEqual(exposed, column(estimates, "exposed_events"))
            at_zero = stored.log_likelihood(dict.fromkeys(stored.names, 0))
            self.assertAlmostEqual(-stored.at_zero[1], at_zero)
            found = stored.log_likelihood(column(estimates, "estimate"))
            self.assertAlmostEqual(found, summary["log_likelihood"], delta=1e-3)

    def test_a_regression_has_the_documented_layout(self):
        table = "rowId,y,time,weights,a,b\n7,1,5,1,1,0.5\n8,0,9,2,0,1\n-3,0,5,1,1,0\n"
        (self.dir / "d.csv").write_text(table)
        self.kccd(*"convert d.csv --model cox --out d.kccd".split())
        stored = RowLayout(self.dir / "d.kccd")
        self.assertEqual((stored.version, stored.model, stored.names), (2, "cox", ["a", "b"]))
        rows = [(8, -3, 7), (1, 2, 0), (0, 0, 1), (9, 5, 5), (2, 1, 1), (0, 1, 2), (0, 3)]
        design = [(0, 0, 1, 2), (0, 0), (0, 1, 1, 2), (1, 1), (1, 0.5)]
        self.assertEqual(stored.arrays[1:], rows + design)

    def test_eras_writes_it(self):
        (self.dir / "p.csv").write_text("subject,start,end\n1,1,100\n2,1,100\n")
        (self.dir / "x.csv").write_text("subject,drug,start,end\n1,a,11,30\n2,a,51,70\n")
        (self.dir / "e.csv").write_text("subject,day\n1,12\n2,80\n")
        self.kccd(*"eras --periods p.csv --exposures x.csv --events e.csv --out d.kccd".split())
        self.assertEqual(Layout(self.dir / "d.kccd").counts[0], 2)
        self.assert_close(column(self.fit("d.kccd", "--prior none"), "rate_ratio"), {"a": 4}, 1e-3)

    def test_version_1_opens_from_a_file_and_from_a_pipe(self):
        (self.dir / "d.txt").write_text(SAMPLE)
        (self.dir / "labels.csv").write_text("covariate,label\nA,Aspirin\n")
        expected = rows(self.fit("d.txt", "--prior none --labels labels.csv"))
        found = self.fit(STORED, "--prior none")
        self.assertEqual(rows(found), expected)
        self.assert_close(column(found, "rate_ratio"), {"A": 6, "dose": 4}, 1e-3)
        self.launcher = ("sh", "-c", f'cat "{STORED}" | "$0" "$@"')
        self.assertEqual(rows(self.fit("/dev/stdin", "--prior none")), expected)

    def test_labels_that_name_nothing_get_a_warning(self):
        (self.dir / "d.txt").write_text(SAMPLE)
        for covariate, warnings in (("A", 0), ("Z", 1)):
            (self.dir / "l.csv").write_text(f"covariate,label\n{covariate},Aspirin\n")
            for command in ("convert --out d.kccd", "fit --variance 1 --out out"):
                errors = self.kccd(*command.split(), "d.txt", "--labels", "l.csv").stderr
                self.assertEqual(errors.count("l.csv: it has no label for any covariate"), warnings)

    def test_convert_replaces_nothing_when_it_fails(self):
        (self.dir / "d.txt").write_text(SAMPLE)
        (self.dir / "bad.txt").write_text(SAMPLE + "4 1 x A\n")
        self.kccd("convert", "d.txt", "--out", "d.kccd")
        before = {path: path.read_bytes() for path in self.dir.iterdir()}
        for data, out, words in (
            ("bad.txt", "d.kccd", "bad.txt:7: the length is 'x'"),
            ("d.txt", "bad.txt", "ends in .kccd"),
            ("d.kccd", "./d.kccd", "would replace the input"),
        ):
            self.assertIn(words, self.kccd("convert", data, "--out", out, code=2).stderr)
        self.assertEqual({path: path.read_bytes() for path in self.dir.iterdir()}, before)


if __name__ == "__main__":
    unittest.main()
