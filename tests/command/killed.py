"""Runs that are stopped at each step of their writing, and runs that meet in one folder."""

import itertools
import json
import os
import re
import shutil
import signal
import subprocess
import unittest
from pathlib import Path

from harness import KCCD, Case, skip_unless

TABLES = "--periods p.csv --exposures x.csv --events e.csv --threads 1"
STUDY = f"study {TABLES} --draws 0 --no-diagnostics --out out"
# An earlier run, the run that is stopped, and a next one that fails only when it reads its data.
RUNS = {
    "fit": (
        "fit d.txt --grid 0.1:1:2 --folds 2 --out out",
        "fit d.txt --variance 2 --out out",
        "fit absent --out out",
    ),
    "study": (
        f"{STUDY} --outcome a,b --variance 1",
        f"{STUDY} --outcome b,c --variance 2",
        STUDY.replace("e.csv", "absent"),
    ),
    "eras": (
        f"eras {TABLES} --pool-outcomes --out out/e.txt",
        f"eras {TABLES} --pool-outcomes --washout 5 --out out/e.txt",
        f"eras {TABLES} --out out/f.txt".replace("e.csv", "absent"),
    ),
}


class Killed(Case):
    def setUp(self):
        super().setUp()
        people = range(1, 13)
        tables = {
            "p.csv": ["subject,start,end", *(f"{k},1,100" for k in people)],
            "x.csv": ["subject,drug,start,end", *(f"{k},d,{k + 10},{k + 50}" for k in people)],
            "e.csv": [
                "subject,day,outcome",
                *(f"{k},{7 * k + 9},{o}" for k in people for o in "abc"),
            ],
        }
        for name, lines in tables.items():
            (self.dir / name).write_text("\n".join(lines) + "\n")
        self.kccd(*"simulate --subjects 40 --drugs 3 --out d.txt".split())
        source = Path(__file__).with_name("saboteur.c")
        command = ["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", source, "-o", self.dir / "s.so"]
        subprocess.run(command, check=True)
        self.out = self.dir / "out"

    def contents(self):
        """All that is in the folder, without the times that runs took."""
        found = {}
        for path in self.out.rglob("*"):
            text = re.sub("<dt>Time.*", "", path.read_text()) if path.is_file() else None
            if path.name == "summary.json" and "kccd-work" not in str(path):
                text = {**json.loads(text), "seconds": 0}
            found[str(path.relative_to(self.out))] = text
        return found

    def sabotage(self, command, step, number):
        """Returns the exit code, or None if the run has fewer steps."""
        settings = {"LD_PRELOAD": str(self.dir / "s.so"), "SABOTAGE_AT": str(step)}
        if number:
            settings["SABOTAGE_SIGNAL"] = str(int(number))
        done = subprocess.run(
            [KCCD, *command.split()],
            cwd=self.dir,
            env={**os.environ, **settings},
            capture_output=True,
            check=False,
        )
        return done.returncode if b"sabotaged" in done.stdout else None

    def each_step(self, kind, signals):
        """Yields the exit code, and the two states that the folder may be in."""
        earlier, stopped, _ = RUNS[kind]
        shutil.rmtree(self.out, ignore_errors=True)
        self.kccd(*earlier.split())
        (self.out / "notes.txt").write_text("mine")
        old = self.contents()
        shutil.copytree(self.out, self.dir / kind)
        self.kccd(*stopped.split())
        new = self.contents()
        self.assertNotEqual(old, new)
        seen = []
        for step, number in zip(itertools.count(1), itertools.cycle(signals)):
            if self.contents() != old:
                shutil.rmtree(self.out)
                shutil.copytree(self.dir / kind, self.out)
            if (code := self.sabotage(stopped, step, number)) is None:
                break
            yield code, old, new
            seen.append([old, new].index(self.contents()))
        self.assertEqual(set(seen), {0, 1})

    def test_after_a_signal_that_can_be_caught_the_folder_is_whole(self):
        signals = [
            signal.SIGHUP,
            signal.SIGUSR1,
            signal.SIGTERM,
            signal.SIGALRM,
            signal.SIGINT,
            signal.SIGPIPE,
            signal.SIGXCPU,
        ]
        for kind in RUNS:
            for code, old, new in self.each_step(kind, signals):
                self.assertIn(self.contents(), [new] if code == 0 else [old, new])

    def test_after_sigkill_it_is_whole_once_the_next_run_has_started(self):
        for kind, (*_, following) in RUNS.items():
            for step, (code, old, new) in enumerate(self.each_step(kind, [signal.SIGKILL])):
                self.assertEqual(code, -signal.SIGKILL)
                shown = {
                    name: text
                    for name, text in self.contents().items()
                    if "kccd-work" not in name and text
                }
                if "summary.json" in shown:
                    self.assertIn(
                        shown, [{k: v for k, v in state.items() if v} for state in (old, new)]
                    )
                # The run that puts it right may be killed too.
                self.sabotage(following, 1 + step * 7 % 23, signal.SIGKILL)
                self.assertIn("absent", self.kccd(*following.split(), code=2).stderr)
                self.assertIn(self.contents(), [old, new])

    def test_a_failing_disk_loses_no_results(self):
        for code, old, new in self.each_step("fit", [None]):
            self.kccd(*RUNS["fit"][2].split(), code=2)
            self.assertEqual(self.contents(), new if code == 0 else old)

    def test_a_file_that_was_changed_after_the_kill_is_kept(self):
        earlier, stopped, _ = RUNS["fit"]
        for step in itertools.count(1):
            self.kccd(*earlier.split())
            self.assertIsNotNone(self.sabotage(stopped, step, signal.SIGKILL))
            if not (self.out / "estimates.csv").exists():
                break
        (self.out / "estimates.csv").write_text("mine")
        self.assertIn("estimates.csv: this file", self.kccd(*stopped.split(), code=2).stderr)
        self.assertEqual((self.out / "estimates.csv").read_text(), "mine")

    def test_of_two_runs_on_one_folder_only_one_succeeds(self):
        os.mkfifo(self.dir / "slow.txt")
        first = [KCCD, *"fit slow.txt --variance 1 --out out".split()]
        # The first time, there is no folder to lock yet.
        for codes in ((2, 0), (0, 2)):
            with subprocess.Popen(
                first, cwd=self.dir, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL
            ) as slow:
                with open(self.dir / "slow.txt", "w") as pipe:
                    said = self.kccd(*RUNS["fit"][1].split(), code=codes[1]).stderr
                    pipe.write((self.dir / "d.txt").read_text())
                self.assertIn("another run", said + slow.stderr.read().decode())
            self.assertEqual(slow.returncode, codes[0])
            self.assertEqual(self.summary()["variance"], 1 if codes[0] == 0 else 2)


if __name__ == "__main__":
    skip_unless(Path(KCCD).read_bytes().startswith(b"\x7fELF"), "a command that runs natively")
    unittest.main()
