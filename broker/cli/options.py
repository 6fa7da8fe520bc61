"""What the commands share: their common flags, loading the settings, and talking to the terminal."""

import io
import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer
from rich.console import Console

from broker.observe.logs import start_trace as start_trace
from broker.query.errors import QueryError
from broker.query.parse import LANGUAGES, parse
from broker.query.tree import Query
from broker.settings.config import Config, settings_file
from broker.settings.files import SettingsError, read_toml, suggest
from broker.settings.targets import Member, load_members
from broker.z3950.diagnostics import printable

Targets = Annotated[
    Path | None,
    typer.Option("--targets", envvar="ZBROKER_TARGETS", metavar="DIR", help="Target files (./targets.d)."),
]
State = Annotated[
    Path | None,
    typer.Option(
        "--state", envvar="ZBROKER_STATE", metavar="DIR", help="What the broker stores (your state folder)."
    ),
]
ConfigFile = Annotated[
    Path | None,
    typer.Option("--config", envvar="ZBROKER_CONFIG", metavar="FILE", help="Settings (./zbroker.toml)."),
]
Trace = Annotated[
    bool, typer.Option("--trace", envvar="ZBROKER_TRACE", help="Print every APDU, without passwords.")
]
QueryText = Annotated[list[str], typer.Argument(metavar="QUERY", help="Plain words, CCL, CQL or PQF.")]
Language = Annotated[str, typer.Option("--language", help=f"The query's language: {', '.join(LANGUAGES)}.")]
Databases = Annotated[
    list[str] | None,
    typer.Option("--database", "-d", metavar="NAME", help="A group or a target id; may be repeated."),
]

if isinstance(sys.stdout, io.TextIOWrapper):  # the terminal's charset may lack a catalogue's letters
    sys.stdout.reconfigure(errors="backslashreplace")

# Catalogues' text is printed through these, so nothing in it is read as markup.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)


def warn(message: str) -> None:
    for line in message.split("\n"):
        err.print(printable(line), soft_wrap=True)


def fail(message: str, status: int = 1) -> NoReturn:
    """End the command. The status is 2 for a mistake in what the user gave, and 1 for other trouble."""
    warn(message)
    sys.exit(status)


def warn_if_empty(config: Path | None) -> None:
    if (path := settings_file(config)) and not read_toml(path):
        warn(f"{path}: it has no settings, so anyone who can reach the broker may search.")


def usable_members(config: Config) -> list[Member]:
    """The members whose files are sound. One bad file is reported, and keeps no other from working."""
    members, problems = load_members(Path(config.targets))
    for problem in problems:
        warn(str(problem))
    if not members:
        raise SettingsError(f"{config.targets}: no usable target files; make one with `zbroker add URL`")
    return members


def read_query(words: list[str], language: str) -> Query:
    if language not in LANGUAGES:
        fail(f'--language cannot be "{language}" {suggest(language, LANGUAGES)}', status=2)
    try:
        return parse(" ".join(words), language)
    except QueryError as error:
        fail(f"the query cannot be read: {error}", status=2)
