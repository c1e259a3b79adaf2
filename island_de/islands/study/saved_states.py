"""An island's state as a checkpoint holds it, of this release or an earlier one."""

from collections.abc import Iterator

import numpy as np

from island_de.evolution.island import State
from island_de.islands.study.post import ENDED, Inbox
from island_de.islands.study.topology import Topology
from island_de.results.trace import widened


def is_final(state: State) -> bool:
    return "champion" in state


def island_part(state: State) -> State:
    return {name.removeprefix("island_"): values for name, values in state.items() if name.startswith("island_")}


def upgraded(state: State, island: int, topology: Topology) -> State:
    """Before format 3, an island kept no improvements, no F and C, and no sender, as a round had only one."""
    if "improvements" in state:
        return state
    state = state | {"improvements": np.zeros(0), "reached": np.array([np.inf])}
    if is_final(state):
        return state | {"samples": widened(state["samples"])}
    # A negative round said that its sender had ended.
    letters = _letters(state["in_flight"], 1)
    inbox = {(max(ENDED, sent), topology.sources(island, abs(sent))[0]): vectors for (sent,), vectors in letters}
    return state | {"trace": np.append(state["trace"][0], widened(state["trace"][1:])), "in_flight": packed(inbox)}


def packed(inbox: Inbox) -> np.ndarray:
    """For each letter: its round and sender, the count and the sizes of its vectors, and then those."""
    letters = ([np.array([*key, len(vectors), *map(len, vectors)], float), *vectors] for key, vectors in inbox.items())
    return np.concatenate([np.zeros(0), *(part for letter in letters for part in letter)])


def unpacked(buffer: np.ndarray) -> Inbox:
    return {(round_, sender): vectors for (round_, sender), vectors in _letters(buffer, 2)}


def _letters(buffer: np.ndarray, labels: int) -> Iterator[tuple[list[int], list[np.ndarray]]]:
    while len(buffer):
        start = labels + 1 + int(buffer[labels])
        *vectors, rest = np.split(buffer[start:], buffer[labels + 1 : start].astype(int).cumsum())
        yield buffer[:labels].astype(int).tolist(), vectors
        buffer = rest
