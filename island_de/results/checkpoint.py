"""The state of the runs under way, in an HDF5 file beside the result file. It is written and read island by island."""

import contextlib
import io
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from island_de.evolution.island import State
from island_de.formats.writing import draft_path, replacing
from island_de.results.hdf5_values import LIBVER, mark
from island_de.results.reader import read_whole

Task = tuple[int, int]
"""The index of an instance, and the number of a run."""

# An island whose state has this field shares the fields with this prefix, which only the island that it names keeps.
_KEEPER, _SHARED = "island_keeper", "island_shared_"
# States are written in batches of this size, so that a thousand small ones cost no more calls than one.
_BATCH_BYTES = 16 * 1024**2
_CHUNK_VALUES = 1 << 16


def checkpoint_path(results: Path) -> Path:
    return results.with_name(f"{results.name}.checkpoint")


class Checkpoint:
    """Holds its file open. Without a path it is empty."""

    def __init__(self, path: Path | None = None) -> None:
        self._open = contextlib.ExitStack()
        self._rows: dict[Task, dict[int, int]] = {}
        self._fields: dict[str, tuple[h5py.Dataset, np.ndarray, np.ndarray]] = {}
        if path is not None:
            file = self._open.enter_context(h5py.File(self._open.enter_context(path.open("rb")), "r"))
            for row, (instance, run, island) in enumerate(file["owners"][()].tolist()):
                if instance >= 0:
                    self._rows.setdefault((instance, run), {})[island] = row
            for name, field in file["fields"].items():
                sizes = field["sizes"][()]
                self._fields[name] = field["values"], sizes, np.maximum(sizes, 0).cumsum()
        self.tasks = set(self._rows)

    @classmethod
    def verified(cls, results: Path, study_id: str) -> "Checkpoint":
        """Empty if there is none, or if it is left from another study. Damage is found now, by the checksums."""

        def is_of_this_study(file: h5py.File) -> bool:
            if file.attrs["study_id"] != study_id:
                return False
            for field in file["fields"].values():
                if len(field["sizes"]) != len(file["owners"][()]):
                    raise ValueError
                for start in range(0, np.maximum(field["sizes"][()], 0).sum(), 16 * _CHUNK_VALUES):
                    field["values"][start : start + 16 * _CHUNK_VALUES]
            return True

        path = checkpoint_path(results)
        return cls(path if path.exists() and read_whole(path, "checkpoint", is_of_this_study) else None)

    def islands(self, task: Task) -> list[int]:
        return list(self._rows[task])

    def state(self, task: Task, island: int, *, with_shared: bool = False) -> State:
        state = self._read(self._rows[task][island], "")
        if with_shared and _KEEPER in state and (keeper := int(state[_KEEPER][0])) != island:
            state |= self._read(self._rows[task][keeper], _SHARED)
        return state

    def close(self) -> None:
        self._open.close()

    def _read(self, row: int, prefix: str) -> State:
        return {
            name: values[ends[row] - sizes[row] : ends[row]]
            for name, (values, sizes, ends) in self._fields.items()
            if sizes[row] >= 0 and name.startswith(prefix)
        }


class _ForgivingFile(io.FileIO):
    """HDF5 does not recover from a failed write, so it is told of none; `fault` keeps the first."""

    fault: OSError | None = None

    def write(self, content: Any) -> int:
        rest = whole = memoryview(content).cast("B")
        try:
            while rest and not self.fault:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.fault = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.fault = self.fault or error
            return size or 0


class CheckpointDraft:
    """Takes the place of the last checkpoint when it is committed. Only then does it raise any fault in writing."""

    def __init__(self, results: Path | None, study_id: str) -> None:
        """Without a result file it keeps nothing."""
        self._is_kept = results is not None
        self._path, self._study_id = checkpoint_path(results or Path("none")), study_id
        self._draft = draft_path(self._path)
        self._owners: list[tuple[int, int, int]] = []
        self._sizes: list[dict[str, int]] = []
        self._batch: list[State] = []
        self._batch_bytes = 0
        self._open = contextlib.ExitStack()
        self._files: tuple[_ForgivingFile, h5py.File] | None = None
        self._fault: Exception | None = None

    def add(self, task: Task, island: int, state: State) -> None:
        if not self._is_kept:
            return
        self._owners.append((*task, island))
        self._sizes.append({name: len(values) for name, values in state.items()})
        self._batch.append(state)
        self._batch_bytes += sum(values.nbytes for values in state.values())
        if self._batch_bytes >= _BATCH_BYTES:
            try:
                self._write_batch()
            except Exception as error:
                self._fault = self._fault or error

    def keep_only(self, tasks: set[Task]) -> None:
        self._owners = [owner if owner[:2] in tasks else (-1, -1, -1) for owner in self._owners]

    def commit(self) -> None:
        with replacing(self._path):
            raw, file = self._write_batch()
            mark(file, "checkpoint", self._study_id)
            file["owners"] = np.array(self._owners, np.int64).reshape(-1, 3)
            for name, field in file["fields"].items():
                field["sizes"] = np.array([sizes.get(name, -1) for sizes in self._sizes])
            self._open.close()
            if raw.fault:
                raise raw.fault

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._open.close()
            os.unlink(self._draft)

    def _write_batch(self) -> tuple[_ForgivingFile, h5py.File]:
        batch, self._batch, self._batch_bytes = self._batch, [], 0
        if self._files is None:
            raw = self._open.enter_context(_ForgivingFile(self._draft, "w+"))
            self._files = raw, self._open.enter_context(h5py.File(raw, "w", libver=LIBVER))
        raw, file = self._files
        if fault := raw.fault or self._fault:
            raise fault
        fields = file.require_group("fields")
        for name in sorted({name for state in batch for name in state}):
            values = np.concatenate([state[name] for state in batch if name in state])
            if name not in fields:
                layout = {
                    "maxshape": (None,),
                    "chunks": (min(_CHUNK_VALUES, max(256, len(values))),),
                    "fletcher32": True,
                }
                fields.create_dataset(f"{name}/values", (0,), values.dtype, **layout)
            stored = fields[f"{name}/values"]
            stored.resize((len(stored) + len(values),))
            stored[len(stored) - len(values) :] = values
        return self._files
