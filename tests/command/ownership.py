"""Which files a run may replace, and what it may say of people in those that it writes."""

import json
import re
import unittest

from harness import Case

TABLES = "--periods in/p.csv --exposures in/x.csv --events in/e.csv"
STUDY = f"study {TABLES} --draws 0 --variance 1"


class Ownership(Case):
    def setUp(self):
        super().setUp()
        self.people = [f"HN47{k:03}" for k in range(30)]
        self.tables = {
            "p.csv": ["subject,start,end", *(f"{k},2019-01-01,2019-12-31" for k in self.people)],
            "x.csv": [
                "subject,drug,start,end",
                *(f"{k},jab,2019-03-01,2019-06-30" for k in self.people),
            ],
            "e.csv": [
                "subject,date,outcome",
                *(
                    f"{k},2019-{1 + n % 12:02}-09,{o}"
                    for n, k in enumerate(self.people)
                    for o in "ab"
                ),
            ],
        }
        self.save_tables()
        self.kccd(*"simulate --subjects 60 --drugs 4 --out d.txt".split())
        controls = "".join(f"0.{k},0.3,0\n" for k in range(6))
        (self.dir / "controls.csv").write_text(f"estimate,se,true_log_rr\n{controls}")
        self.out = self.dir / "out"

    def save_tables(self):
        (self.dir / "in").mkdir(exist_ok=True)
        for name, lines in self.tables.items():
            (self.dir / "in" / name).write_text("\n".join(lines) + "\n")

    def files(self, folder=None):
        return {
            path: path.read_bytes() for path in (folder or self.out).rglob("*") if path.is_file()
        }

    def assert_refused(self, command, name):
        before = self.files(self.dir)
        said = self.kccd(*command.split(), code=2).stderr
        self.assertRegex(said, f"{name}: the results would replace")
        self.assertEqual(self.files(self.dir), before)

    def test_any_file_that_is_not_as_kccd_wrote_it_stops_the_run_before_it_reads(self):
        everything = "--grid 0.1:1:2 --profile drug1 --unpenalized drug1 --covariance --draws 500 --save-draws"
        for k, (command, source) in enumerate(
            [
                (f"fit d.txt {everything}", "d.txt"),
                (f"{STUDY} --outcome a --focus jab --season-cuts 1,7", "in/x.csv"),
                (f"{STUDY} --all-outcomes", ""),
                ("calibrate controls.csv", ""),
            ]
        ):
            command += f" --out out{k}"
            self.kccd(*command.split())
            self.kccd(*command.split())
            for path, written in self.files(self.dir / f"out{k}").items():
                for mine in (b'{"project": "mine"}\n', written + b"# My note\n"):
                    path.write_bytes(mine)
                    unread = command.replace(source, "absent") if source else command
                    self.assert_refused(unread, path.relative_to(self.dir))
                path.write_bytes(written)

    def test_a_file_that_the_run_does_not_write_stays(self):
        self.fit("d.txt", "--grid 0.1:1:2 --profile drug1")
        for name in ("profile.csv", "draws.csv", ".notes.2024-11.old"):
            (self.out / name).write_text("mine")
        self.fit("d.txt", "--variance 1")
        kept = {path.name for path, content in self.files().items() if content == b"mine"}
        self.assertEqual(kept, {"profile.csv", "draws.csv", ".notes.2024-11.old"})
        self.assertFalse((self.out / "cv.csv").exists())

    def test_a_comment_beside_an_option_is_kept(self):
        self.kccd(*f"{STUDY} --outcome a --focus jab --out out".split())
        config = self.out / "study.toml"
        config.write_text(config.read_text().replace("seed = 1", "seed = 2 # My reason"))
        self.assert_refused("study --config out/study.toml --out out", "out/study.toml")

    def test_min_count_leaves_no_changed_file_of_an_open_run(self):
        self.kccd(*f"{STUDY} --outcome a --focus jab --out out".split())
        (self.out / "timing.csv").write_text("mine")
        shared = f"{STUDY} --all-outcomes --min-count 5 --out out".split()
        self.assertRegex(self.kccd(*shared, code=2).stderr, "timing.csv: .* could not protect")
        (self.out / "timing.csv").unlink()
        self.kccd(*shared)

    def test_a_folder_without_checksums_is_still_its_own(self):
        for first, second in (
            ("fit d.txt --grid 0.1:1:2 --out out/f", "fit d.txt --variance 1 --out out/f"),
            (f"{STUDY} --all-outcomes --out out/s", f"{STUDY} --outcome a --out out/s"),
            ("calibrate controls.csv --out out/c",) * 2,
        ):
            self.kccd(*first.split())
            folder = self.dir / first.split()[-1]
            for path in folder.rglob("*.json"):
                stored = json.loads(path.read_text())
                del stored["checksums"]
                path.write_text(json.dumps(stored))
            (folder / "draws.csv").write_text("id,tube\n")
            (folder / ".eras.txt.4711-0.part").write_text("records")
            self.kccd(*second.split())
            (mark,) = folder.glob("*.json")
            expected = {mark.name, "draws.csv", *json.loads(mark.read_text())["checksums"]}
            self.assertEqual({path.name for path in folder.iterdir()} - {"study.toml"}, expected)

    def test_a_single_file_replaces_only_one_of_its_kind(self):
        (self.dir / "w.csv").write_text("rowId,y,x\n1,1,1\n2,0,1\n3,0,0\n4,1,0\n")
        self.fit("w.csv", "--model logistic --variance 1")
        for command in (
            f"eras {TABLES} --outcome a --out f.txt.gz",
            f"eras {TABLES} --outcome a --out f.kccd",
            "convert d.txt --out f.kccd",
            "predict out w.csv --out f.csv",
            "simulate --subjects 9 --out f.txt",
            "simulate --subjects 9 --out g.txt --truth f.csv",
        ):
            path = self.dir / command.split()[-1]
            path.write_text("id,height\n1,170\n")
            self.assert_refused(command, path.name)
            path.write_text("")
            self.kccd(*command.split())
            self.kccd(*command.split())

    def test_ids_days_and_folders_reach_the_console_and_no_file(self):
        self.tables["e.csv"] += ["hn47003,2019-05-05,a", "HN47004,2019-07-19,b"]
        self.tables["p.csv"] += ["O' HN47900,2019-01-01,", "HN47901,2019-01-01,2021-03-17"]
        self.tables["e.csv"] += ["HN47901,2021-03-17,a", "O' HN47900,2019-02-02,a"]
        self.tables["x.csv"] += ["o' hn47900,jab,2019-03-01,2019-06-30"]
        self.tables["p.csv"] = [
            line + (f",{int(k % 2 == 0)}" if k else ",censored")
            for k, line in enumerate(self.tables["p.csv"])
        ]
        self.save_tables()
        study = STUDY.replace("in/", f"{self.dir}/in/")
        for k, (options, code) in enumerate(
            [
                ("--outcome a", 0),
                ("--all-outcomes", 0),
                ("--all-outcomes --focus jab --correct observation", 3),
            ]
        ):
            done = self.kccd(*f"{study} {options} --as-written --out out{k}".split(), code=code)
            self.assertRegex(done.stderr, "(?s)hn47003.*2021-03-17")
            for path, content in self.files(self.dir / f"out{k}").items():
                self.assertEqual(re.findall(rb"(?i)HN47\d+|2021-03-17", content), [], path)
                self.assertEqual(str(self.dir).encode() in content, path.name == "study.toml", path)
        self.assertIn("'HN47004' has a second event", " ".join(done.stdout.split()))
        self.assertRegex(
            self.summary("out0")["warnings"][0], r"^e\.csv: 1 id\(s\) .* such as \.\.\. for \.\.\."
        )

    def test_a_file_of_options_has_limits(self):
        dots = "a." * 100_000
        for text, cause in {
            f"# {dots}\nx = '{dots}'\n{dots}a = 1": "deep.toml:3: a key may have at most 8 parts",
            f'x = """\\""""""\n[{dots}a]': "deep.toml:2: a key may",
            "x = {" + '"a,=".' * 100_000 + "a = 1}": "deep.toml:1: a key may",
            "# Long\n" * 2_400_000: "at most 16 MB",
        }.items():
            (self.dir / "deep.toml").write_text(text)
            self.assertIn(
                cause, self.kccd("study", "--config=deep.toml", "--out=out", code=2).stderr
            )


if __name__ == "__main__":
    unittest.main()
