import resource
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from island_de import InputError, load, solve
from island_de.evolution.factory import IslandMaker
from island_de.evolution.island import Budget
from island_de.evolution.settings import make_settings
from island_de.results import checkpoint
from island_de.results.checkpoint import Checkpoint, CheckpointDraft
from island_de.results.store import Store
from island_de.search.model import Model
from tests.support import RULES, island_de, random_instance


def saved(states, whole):
    draft = CheckpointDraft(Path("a.h5"), "study")
    for (task, island), state in states.items():
        draft.add(task, island, state)
    draft.keep_only(whole)
    draft.commit()
    return Checkpoint.verified(Path("a.h5"), "study")


def test_states_come_back_as_they_went_in_whatever_the_batches(monkeypatch):
    monkeypatch.setattr(checkpoint, "_BATCH_BYTES", 3000)
    rng = np.random.default_rng(1)
    kinds = {"a": float, "b": np.int32, "c": np.uint64}
    states = {
        ((0, run), island): {
            name: rng.integers(99, size=rng.integers(4) * 100).astype(kind)
            for name, kind in kinds.items()
            if rng.random() < 0.7
        }
        for island in range(20)
        for run in range(3)
    }
    read = saved(states, {(0, 0), (0, 2)})
    assert read.tasks == {(0, 0), (0, 2)}
    for (task, island), state in states.items():
        if task in read.tasks:
            np.testing.assert_equal(read.state(task, island), state)
    assert not Checkpoint.verified(Path("a.h5"), "another study").tasks


def test_a_damaged_checkpoint_is_refused_at_once():
    saved({((0, 0), 0): {"a": np.arange(1e6)}}, {(0, 0)}).close()
    with open("a.h5.checkpoint", "r+b") as file:
        file.seek(4_000_000)
        file.write(b"damage")
    with pytest.raises(InputError, match="damaged"):
        Checkpoint.verified(Path("a.h5"), "study")


def test_a_run_that_has_not_been_resumed_yet_stays_in_the_next_checkpoint():
    store = Store(Path("a.h5"), resume=False, overwrite=False)
    for run in (0, 1):
        draft = store.begin_checkpoint()
        draft.add((0, run), 0, {"a": np.array([run])})
        store.save_checkpoint(draft, {(0, run)})
    assert [store.checkpoint.state((0, run), 0)["a"].tolist() for run in (0, 1)] == [[0], [1]]
    store.close(complete=True)


def test_a_checkpoint_takes_little_memory_beside_the_populations():
    instance, peaks = random_instance(1, 1000), []
    solve(instance, algorithm="classic", runs=1, generations=1)  # Loading the kernels takes memory too.
    for interval in (1e9, 0.3):
        tracemalloc.start()
        solve(instance, algorithm="classic", runs=1, islands=40, generations=1, checkpoint_interval=interval)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    assert 10 < peaks[1] - peaks[0] < 100  # The states come to 240 MB.


def test_a_disk_too_full_for_a_checkpoint_ends_the_job_with_one_message():
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    study = ("run", "example", "--algorithm", "classic", "--population", 30_000, "--islands", 4, "--output", "a.h5")
    done = island_de(*study, "--checkpoint-interval", 0.01, status=1, preexec_fn=fill_disk)
    assert done.stderr.splitlines()[-1].endswith("a.h5.checkpoint: File too large")
    assert not load("a.h5").finished
    assert [path.name for path in Path().iterdir()] == ["a.h5"]


@pytest.mark.parametrize(
    ("rules", "stored", "restored"),
    [("capacity", [5], [5]), ("length", [5], [5, 5]), ("windows-simultaneous-length", [5, 7], [5, 7, 5])],
)
def test_the_penalty_weights_of_format_2_are_spread_over_the_rules(rules, stored, restored):
    model, budget = Model(random_instance(1, 9, **RULES[rules])), Budget(2, None, 0.0)
    first, second = (IslandMaker(model, make_settings({}), 0, None, budget).make(0) for _ in range(2))
    first.evolve(1, budget)
    second.restore(first.state() | {"log_prices": np.tile(np.array(stored, float), 10)})
    assert second.state()["log_prices"].tolist() == restored * 10
    second.evolve(1, budget)
