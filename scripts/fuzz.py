"""Feeds mutated files to every reader, and keeps any that raises something but our own input error."""

import argparse
import random
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.mutations import SAMPLES, feed, mutated

SLOW_SECONDS = 2


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("error")
    rng, folder, faults = random.Random(options.seed), Path(tempfile.mkdtemp(prefix="island-de-fuzz-")), set()
    deadline, count, accepted = time.process_time() + 60 * options.minutes, 0, 0
    while time.process_time() < deadline:
        name = rng.choice(list(SAMPLES))
        data, started, count = mutated(SAMPLES[name], rng), time.process_time(), count + 1
        try:
            accepted += feed(folder, name, data)
            fault = "slow" if time.process_time() - started > SLOW_SECONDS else None
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            fault = f"{type(error).__name__} at {frame.filename}:{frame.lineno}"
        if fault and fault not in faults:
            faults.add(fault)
            (kept := folder / f"{count}-{name}").write_bytes(data)
            print(f"{fault}: {kept}", flush=True)
    print(f"{count:,} files, {accepted:,} accepted, {len(faults)} kinds of fault")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
