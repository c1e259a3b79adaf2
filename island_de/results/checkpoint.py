"""The state of the runs under way, in an HDF5 file beside the result file."""

import io
from pathlib import Path

import h5py
import numpy as np

from island_de.evolution.island import State
from island_de.formats.writing import write_file
from island_de.results.hdf5_values import LIBVER, mark
from island_de.results.reader import read_whole

Task = tuple[int, int]
"""The index of an instance, and the number of a run."""
Checkpoint = dict[Task, dict[int, State]]
"""Each island's state, for each run under way."""


def checkpoint_path(results: Path) -> Path:
    return results.with_name(f"{results.name}.checkpoint")


def write_checkpoint(results: Path, study_id: str, checkpoint: Checkpoint) -> None:
    """Each field is one dataset for all islands, so that a thousand islands cost no more calls than one."""
    owners = [(*task, island) for task, states in checkpoint.items() for island in states]
    states = [checkpoint[instance, run][island] for instance, run, island in owners]
    content = io.BytesIO()
    with h5py.File(content, "w", libver=LIBVER) as file:
        mark(file, "checkpoint", study_id)
        file["owners"] = np.array(owners, np.int64).reshape(-1, 3)
        fields = file.create_group("fields")
        for name in sorted({name for state in states for name in state}):
            fields[f"{name}/sizes"] = np.array([len(state[name]) if name in state else -1 for state in states])
            values = np.concatenate([state[name] for state in states if name in state])
            fields.create_dataset(f"{name}/values", data=values, fletcher32=bool(len(values)))
    write_file(checkpoint_path(results), content.getvalue())


def read_checkpoint(results: Path, study_id: str) -> Checkpoint:
    """Empty if there is none, or if it is left from another study."""

    def read(file: h5py.File) -> Checkpoint:
        checkpoint: Checkpoint = {}
        if file.attrs["study_id"] != study_id:
            return checkpoint
        owners = file["owners"][()].tolist()
        states = [checkpoint.setdefault((instance, run), {}).setdefault(island, {}) for instance, run, island in owners]
        for name, field in file["fields"].items():
            sizes = field["sizes"][()]
            parts = np.split(field["values"][()], np.cumsum(np.maximum(sizes, 0))[:-1])
            for state, size, part in zip(states, sizes, parts, strict=True):
                if size >= 0:
                    state[name] = part
        return checkpoint

    path = checkpoint_path(results)
    return read_whole(path, "checkpoint", read) if path.exists() else {}
