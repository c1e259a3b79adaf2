"""Where the ranks' time went."""

from statistics import fmean

from island_de.analysis.summary import Cell, Table
from island_de.results.records import Run

ACTIVITIES = ("search", "wait", "exchange", "other")


def time_shares(runs: list[Run]) -> list[float | None]:
    """Of each activity, in per cent of the time of all ranks in these runs; None if that was not recorded."""
    ranks: list[dict] = [dict(rank) for run in runs for rank in run.ranks]
    seconds = [sum(rank[f"{activity}_seconds"] for rank in ranks) for activity in ACTIVITIES]
    return [100 * each / sum(seconds) if sum(seconds) else None for each in seconds]


def rank_table(runs: list[Run]) -> Table:
    """Each rank's mean over the runs in which it took part."""
    by_rank: dict[tuple[int, str], list[dict]] = {}
    for rank in (rank for run in runs for rank in run.ranks):
        by_rank.setdefault((rank["rank"], rank["host"]), []).append(dict(rank))
    rows: list[list[Cell]] = []
    for (number, host), usages in sorted(by_rank.items()):
        seconds = [fmean(each[f"{activity}_seconds"] for each in usages) for activity in ACTIVITIES]
        rows.append([number, host, len(usages), *seconds, fmean(each["bytes_sent"] for each in usages) / 1000])
    return Table(["rank", "host", "runs", *(f"{activity} s" for activity in ACTIVITIES), "kB sent"], rows)
