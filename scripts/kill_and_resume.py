"""Kills a random rank with SIGKILL at a random moment, again and again, and checks that no work is lost."""

import argparse
import os
import random
import re
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from bench.common import command, island_de

from island_de import load

STUDY = ("run", "example", "--islands", 3, "--runs", 12, "--checkpoint-interval", 0.05)
ALGORITHMS = (("--algorithm", "classic", "--generations", 1500), ("--generations", 30))
ENDS_WITHIN_SECONDS = 20


def ranks_of(process: int) -> list[int]:
    """The processes below a launcher that have no children of their own."""
    try:
        lists = [path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")]
    except OSError:
        return []
    return [rank for child in map(int, " ".join(lists).split()) for rank in ranks_of(child) or [child]]


def killed_once(arguments: tuple, output: Path, rng: random.Random) -> bool:
    """Starts or resumes the study on one to three ranks. False if it finished before the kill."""
    ranks = rng.randint(1, 3)
    launch = command(*arguments, "--output", output, "--resume", ranks=ranks)
    with subprocess.Popen(launch, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as job:
        log = ""
        if rng.random() < 0.85:  # Most kills fall among the runs and saves, and the others into the start-up.
            while (line := job.stderr.readline()) and "finished:" not in (log := log + line):
                pass
        time.sleep(rng.uniform(0, 0.5))
        victims = ranks_of(job.pid) if ranks > 1 else [job.pid]
        if victims and job.poll() is None:
            try:
                os.kill(rng.choice(victims), signal.SIGKILL)
            except ProcessLookupError:
                print("the rank had just ended")
        job.wait(ENDS_WITHIN_SECONDS)
        log += job.stderr.read()
    # A rank may notice the death of another before the launcher does.
    assert all("MPI" in line for line in log.splitlines() if "error:" in line), log
    reported = set(map(int, re.findall(r"run (\d+) finished", log)))
    saved = {run.run for run in load(output)[0].runs} if output.exists() else set()
    assert reported <= saved, f"runs {reported - saved} were reported but not saved"
    return job.returncode != 0


def require_same(resumed: Path, unbroken: Path) -> None:
    for ours, theirs in zip(load(resumed)[0].runs, load(unbroken)[0].runs, strict=True):
        assert ours.routes == theirs.routes, f"the routes of run {ours.run} differ"
        for column in ("generation", "best_fitness", "mean_fitness", "migrants_accepted"):
            assert np.array_equal(ours.trace[column], theirs.trace[column]), f"{column} of run {ours.run} differs"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng, kills, studies = random.Random(options.seed), 0, 0
    with tempfile.TemporaryDirectory() as folder:
        while kills < options.kills:
            arguments = (*STUDY, *ALGORITHMS[studies % 2])
            unbroken, output = Path(folder, f"unbroken-{studies % 2}.h5"), Path(folder, f"{studies}.h5")
            island_de(*arguments, "--output", unbroken, "--resume")
            while kills < options.kills and killed_once(arguments, output, rng):
                kills += 1
            island_de(*arguments, "--output", output, "--resume", ranks=2)
            require_same(output, unbroken)
            studies += 1
    print(f"{kills} kills in {studies} studies: no reported run was lost, and every study equals an unbroken one")


if __name__ == "__main__":
    main()
