"""Each rank's use of its time inside a result file: one table for each run."""

from typing import cast

import h5py
import numpy as np

from island_de.results.hdf5_values import storable, write_array
from island_de.results.records import RankUsage

_KINDS = {int: np.int64, float: np.float64}


def write_ranks(run: h5py.Group, ranks: list[RankUsage]) -> None:
    """Hosts have a fixed width, so that the table can be compressed."""
    hosts = [storable(each["host"]).encode() for each in ranks]
    text = h5py.string_dtype(length=max([1, *map(len, hosts)]))
    columns = [(name, _KINDS.get(kind, text)) for name, kind in RankUsage.__annotations__.items()]
    rows = [tuple({**each, "host": host}.values()) for each, host in zip(ranks, hosts, strict=True)]
    write_array(run, "ranks", np.array(rows, columns))


def read_ranks(run: h5py.Group) -> list[RankUsage]:
    if "ranks" not in run:
        return []
    table = run["ranks"][()]
    rows = (dict(zip(table.dtype.names, row, strict=True)) for row in table.tolist())
    return [cast(RankUsage, row | {"host": row["host"].decode()}) for row in rows]
