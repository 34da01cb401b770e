"""`fuzzyloc app`: start the page."""

from typing import Annotated

import typer


def app(
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=65535, help="The port; by default the first free one from 8501."
        ),
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. 0.0.0.0 lets others in.")
    ] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    osrm: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Offer road distances from your own OSRM server."),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Answer to this name too, as a proxy's. Repeatable."),
    ] = None,
) -> None:
    """Open the page in a browser: scenarios, maps and reports."""
    from fuzzyloc.ui.server import serve

    serve(host, port, open_browser=not no_browser, osrm=osrm, names=allow_host or ())
