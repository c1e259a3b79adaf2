"""island-de download"""

import click

from island_de.cli.terminal import echo, say


@click.command("download")
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@click.option("--base-url", metavar="URL", help="A mirror of CVRPLIB's repository.")
@click.option("--timeout", type=float, default=20, show_default=True, metavar="SECONDS", help="For a silent server.")
def command(names: tuple[str, ...], base_url: str | None, timeout: float) -> None:
    """Fetch CVRPLIB sets or instances, such as A or X-n101-k25, to run by name."""
    from island_de.api.downloading import download

    echo(download(names, base_url, timeout, say))
