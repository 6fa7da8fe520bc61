"""The command line: each command is the function of the same name in the module of the same name.

Private: programs use the names that `broker` itself exports.
"""

import importlib
import sys
from typing import Annotated

import typer

from broker.release import VERSION

COMMANDS = [
    *("demo", "serve", "search"),
    *("add", "learn", "check", "plan", "get", "dedupe", "override"),
    *("account", "orders", "usage", "mail", "backup", "load", "translations"),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"zbroker {VERSION}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Search many library catalogues as one. Start with `zbroker demo`."""


def main() -> None:
    from broker.cli.options import fail
    from broker.settings.files import SettingsError
    from merge.vocabulary import VocabularyError

    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_about)
    try:
        # Only the command that was asked for is imported, which keeps the small ones quick.
        for name in [name for name in COMMANDS if name in sys.argv[1:2]] or COMMANDS:
            app.command(name)(getattr(importlib.import_module(f"broker.cli.{name}"), name))
        app(prog_name="zbroker")
    except (SettingsError, VocabularyError) as error:
        fail(str(error), status=2)
