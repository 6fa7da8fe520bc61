"""zbroker account: write the settings for an account, with its password hashed."""

import secrets
import sys
import unicodedata
from typing import Annotated

import tomli_w
import typer

from broker.access.passwords import MAX_LENGTH, hash_password
from broker.cli.options import ConfigFile, fail, warn
from broker.settings.access import AccessSettings, AccountSettings
from broker.settings.config import DEFAULT_FILE, load_config

MIN_LENGTH = 8


def account(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The name to log in with.")],
    level: Annotated[str | None, typer.Option("--level", help="One of [access.levels].")] = None,
    email: Annotated[str | None, typer.Option("--email", help="Where its alerts and exports go.")] = None,
    addresses: Annotated[
        list[str] | None,
        typer.Option("--address", metavar="RANGE", help="Where it may log in from; may be repeated."),
    ] = None,
    generate: Annotated[bool, typer.Option("--generate", help="Make up a password, and show it.")] = False,
    config: ConfigFile = None,
) -> None:
    """Print an account to add to zbroker.toml. The password is asked for, or read from standard input."""
    name = unicodedata.normalize("NFC", name)
    access = load_config(config).access
    ranges = tuple(addresses) if addresses else None
    try:
        # With a stand-in for the hash, so that a slip is found before the password is typed.
        trial = AccountSettings(level=level, email=email, addresses=ranges, password_hash=hash_password(""))
        AccessSettings(levels=access.levels, accounts={name: trial})
    except ValueError as error:
        fail(str(error), status=2)
    password = secrets.token_urlsafe(15) if generate else _read_password()
    if not MIN_LENGTH <= len(password) <= MAX_LENGTH or not password.isprintable():
        fail(f"a password needs {MIN_LENGTH} to {MAX_LENGTH} printable characters", status=2)
    hashed, file = hash_password(password), config or DEFAULT_FILE
    if generate:
        warn(f"The password is {password}")
    if existing := next((each for each in access.accounts if each.casefold() == name.casefold()), None):
        # On standard output, `>> zbroker.toml` would put this under whichever table comes last.
        warn(f'{file} already has the account "{existing}". To change its password, give it this line:')
        warn(f'password_hash = "{hashed}"')
        return
    given = {"password_hash": hashed, "level": level, "email": email, "addresses": ranges}
    table = {key: value for key, value in given.items() if value is not None}
    sys.stdout.buffer.write(b"\n" + tomli_w.dumps({"access": {"accounts": {name: table}}}).encode())
    if sys.stdout.isatty():
        sys.stdout.flush()
        warn(f"\nAdd these lines to {file}. A running broker takes them on at SIGHUP.")


def _read_password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    try:
        return sys.stdin.buffer.readline(4 * MAX_LENGTH + 8).decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        fail("the password on standard input is not UTF-8", status=2)
