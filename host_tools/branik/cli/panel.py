"""`branik panel`: shows a running pair on a page in the browser."""

import signal
import time
from contextlib import ExitStack, suppress
from typing import Annotated

import typer

from branik.base.errors import UserError
from branik.cli.run import Interpreter

_DEFAULT_SITE = "open-line"


def panel(
    site: Annotated[
        str | None,
        typer.Argument(
            metavar="[SITE]",
            help=f"For the virtual bench: a .toml file or a bundled name. Default: {_DEFAULT_SITE}.",
        ),
    ] = None,
    bench: Annotated[
        str,
        typer.Option(
            metavar="virtual|FILE",
            help="A bench file's kit or station is operated; any other pair is only watched.",
        ),
    ] = "virtual",
    port: Annotated[int, typer.Option(min=0, max=65535, help="On 127.0.0.1; 0 takes any free one.")] = 0,
    open_browser: Annotated[bool, typer.Option("--open", help="Open the page in the browser.")] = False,
    interpreter: Annotated[
        Interpreter | None, typer.Option(help="For the virtual bench. Default: MicroPython where it runs.")
    ] = None,
) -> None:
    """Show a running pair on a live page in the browser."""
    import webbrowser

    from branik.apps.application import application_of
    from branik.base import applications
    from branik.base.textfile import is_path, quoted
    from branik.device.bench_file import load_bench_file
    from branik.web.live.server import PageServer

    if bench != "virtual" and not is_path(bench):
        raise UserError(
            f"--bench: {quoted(bench)} has no live page. Use virtual, or a bench file that ends in .toml."
        )
    if bench != "virtual" and (site or interpreter):
        raise UserError("--bench: a bench file says what its boards run. Leave out SITE and --interpreter.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the bench's processes end too
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        server = stack.enter_context(PageServer(port))
        file = None if bench == "virtual" else load_bench_file(bench)
        loaded = file.site if file else applications.load_installation(site or _DEFAULT_SITE)
        check = stack.enter_context(application_of(loaded).serve_page(server, loaded, file, interpreter))
        print(f"The live page is at {server.url}  Ctrl-C stops it.", flush=True)
        if open_browser:
            webbrowser.open(server.url)
        while True:
            time.sleep(0.2)
            check()
