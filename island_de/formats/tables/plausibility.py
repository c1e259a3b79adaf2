"""Warnings about positions that can be read, but are probably not what the user meant."""

import numpy as np

from island_de.formats.tables.table import Column
from island_de.problem.model.distances import Distances
from island_de.problem.wording import listed, quoted

# A few stops are far from the rest if they lie so many times farther from the middle, and on the globe so many km.
_FAR_FACTOR, _FAR_KILOMETRES, _MOST_FAR_SHARE = 8, 20, 0.25


def position_warnings(
    points: np.ndarray | None, roles: dict[str, Column], names: list[str], *, has_matrix: bool
) -> list[str]:
    if points is None:
        return []
    geographic = "lat" in roles
    is_zero, warnings = np.asarray(~points.any(axis=1)), []
    usual = points[~is_zero]
    may_be_degrees = not geographic and len(usual) > 1 and _look_like_degrees(usual[~_is_far(usual, False)])
    if may_be_degrees and not has_matrix:
        lon, lat = (roles[axis] for axis in ("xy" if (np.abs(usual[:, 1]) <= 90).all() else "yx"))
        options = f"{lon.naming('lon')} {lat.naming('lat')}"
        warnings.append(f"{roles['x'].label} and {roles['y'].label} look like degrees; if they are, add {options}")

    def named(mask: np.ndarray) -> str:
        return listed([quoted(names[row]) for row in np.flatnonzero(mask)])

    if (geographic or may_be_degrees) and is_zero.any():
        warnings.append(f"the position 0,0 usually means that an address was not found: {named(is_zero)}")
    else:
        is_zero[:] = False
    is_far = np.zeros(len(points), bool)
    is_far[~is_zero] = _is_far(points[~is_zero], geographic)
    if is_far.any():
        hint = " (are latitude and longitude swapped, or is a sign wrong?)" * geographic
        warnings.append(f"far from all the other stops{hint}: {named(is_far)}")
    return [f"warning: {warning}" for warning in warnings]


def _is_far(points: np.ndarray, geographic: bool) -> np.ndarray:
    if len(points) < 3:
        return np.zeros(len(points), bool)
    with_middle = np.vstack([points, np.quantile(points, 0.5, axis=0, method="lower")])
    distances = Distances("great-circle" if geographic else "euclidean", "exact", with_middle)
    away = distances.between(len(points), np.arange(len(points)))
    farthest = np.sort(away)[-1 - max(1, int(_MOST_FAR_SHARE * len(points))) :]
    is_gap = farthest[1:] > np.maximum(_FAR_FACTOR * farthest[:-1], _FAR_KILOMETRES * geographic)
    is_gap &= geographic | (farthest[:-1] > 0)
    return away >= farthest[1:][is_gap].min(initial=np.inf)


def _look_like_degrees(points: np.ndarray) -> bool:
    """Fractions within the range of degrees, in a patch that lies farther from 0,0 than it is wide."""
    largest, extent = np.abs(points).max(axis=0), np.ptp(points, axis=0).max()
    is_in_range = largest.max() <= 180 and largest.min() <= 90
    return bool(is_in_range and (points % 1 != 0).mean() > 0.5 and np.abs(points).max(axis=1).min() > extent)
