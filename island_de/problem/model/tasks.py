"""Stops that belong together: the two ends of a shipment, and the alternatives of a group."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

NO_TASK = -1


@dataclass(frozen=True, eq=False)
class Shipments:
    """Each is picked up and then delivered on one trip."""

    pairs: np.ndarray
    """A row for each: its pickup and its delivery."""
    names: tuple[str, ...]

    @property
    def pickups(self) -> np.ndarray:
        return self.pairs[:, 0]

    @property
    def deliveries(self) -> np.ndarray:
        return self.pairs[:, 1]


@dataclass(frozen=True, eq=False)
class Groups:
    """Of each, one stop is served."""

    of_nodes: np.ndarray
    """Each node's group, or NO_TASK."""
    names: tuple[str, ...]

    @cached_property
    def members(self) -> list[np.ndarray]:
        order = np.argsort(self.of_nodes, kind="stable")
        return np.split(order, np.searchsorted(self.of_nodes[order], np.arange(len(self.names))))[1:]


class Tasks:
    """A *task* is what is served or left out as one: a shipment, a group, or any other stop. All is by node."""

    def __init__(self, nodes: int, shipments: Shipments | None, groups: Groups | None) -> None:
        self._shipments, self._groups = shipments, groups
        self.leaders = np.arange(nodes)
        """The stop that stands for its task: a shipment's pickup, or a group's first."""
        self.partners = np.zeros(nodes, int)
        """The other end of its shipment; 0 without one."""
        self.shipment_of = np.full(nodes, NO_TASK)
        self.group_of = np.full(nodes, NO_TASK) if groups is None else groups.of_nodes
        if shipments:
            self.partners[shipments.pairs] = shipments.pairs[:, ::-1]
            self.shipment_of[shipments.pairs] = np.arange(len(shipments.pairs))[:, None]
            self.leaders[shipments.deliveries] = shipments.pickups
        for members in groups.members if groups else ():
            self.leaders[members] = members[0]
        is_follower = self.leaders != np.arange(nodes)
        self.is_delivery_end = is_follower & (self.partners > 0)
        self.is_further_alternative = is_follower & (self.partners == 0)

    def shipment_name(self, node: int) -> str | None:
        at = self.shipment_of[node]
        return self._shipments.names[at] if self._shipments and at != NO_TASK else None

    def group_name(self, node: int) -> str | None:
        at = self.group_of[node]
        return self._groups.names[at] if self._groups and at != NO_TASK else None

    def alternatives(self, node: int) -> list[int]:
        """With itself."""
        at = self.group_of[node]
        return list(self._groups.members[at].tolist()) if self._groups and at != NO_TASK else [node]
