"""Fetches CVRPLIB's instances."""

from collections.abc import Callable

from island_de.formats.benchmarks.cvrplib import SETS, members_of
from island_de.formats.benchmarks.download import CVRPLIB_URL, download_instance
from island_de.formats.catalogue import download_folder
from island_de.problem.errors import InputError
from island_de.problem.values import require_number
from island_de.problem.wording import counted, suggestion


def download(names: tuple[str, ...], base_url: str | None, timeout: float, say: Callable[[str], None]) -> str:
    """Returns a line on where they are."""
    require_number("timeout", timeout, zero=False, most=3600)
    if base_url is not None and not base_url.startswith(("http://", "https://")):
        raise InputError(f"--base-url must start with http:// or https://, not {base_url!r}")
    for name in names:
        if not members_of(name):
            hint = suggestion(name, [member for members in SETS.values() for member in members])
            raise InputError(f"{name!r} is none of CVRPLIB's sets {', '.join(SETS)}, or their instances{hint}")
    wanted = list(dict.fromkeys(pair for name in names for pair in members_of(name)))
    for count, (title, member) in enumerate(wanted, 1):
        solved = download_instance(title, member, base_url or CVRPLIB_URL, timeout)
        say(f"[{count}/{len(wanted)}] {member}{'' if solved else ' (no solution file is published)'}")
    return f"{counted(len(wanted), 'instance')} in {download_folder()}"
