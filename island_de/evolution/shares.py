"""Even shares of consecutive items: islands among ranks, or among crews."""


def share(position: int, sharers: int, items: int) -> range:
    return range(position * items // sharers, (position + 1) * items // sharers)


def sharer_of(item: int, sharers: int, items: int) -> int:
    return ((item + 1) * sharers - 1) // items
