"""TOML as people save it, turned into typed settings. A mistake is named by file and key, with a way out."""

import codecs
import dataclasses
import difflib
import os
import re
import tomllib
import types
import typing
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import msgspec

MAX_FILE_BYTES = 1 << 20

T = TypeVar("T")

# The type of a key that names a file or folder. `convert` makes it absolute, from the settings file's folder.
FilePath = Annotated[str, msgspec.Meta(description="path")]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_KINDS = {
    "str": "text in quotes",
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "array": "a list in [brackets]",
    "object": "a table",
}


class SettingsError(ValueError):
    """A settings file cannot be used. The message names the file, the cause and the way out."""


def suggest(word: str, known: Iterable[str]) -> str:
    """What to put after a word that is not among the known ones."""
    names = sorted(known)
    close = difflib.get_close_matches(word.lower().replace("-", "_"), names, n=1)
    return f'(did you mean "{close[0]}"?)' if close else f"(known: {', '.join(names)})"


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise SettingsError(f"{path}: cannot be read: {error.strerror}") from error
    if len(data) > limit:
        raise SettingsError(f"{path}: larger than the limit of {limit} bytes")
    return data


def read_text(path: Path) -> str:
    """A small text file in UTF-8, -16 or -32, with any kind of line end."""
    data = read_bytes(path)
    try:
        text = data.decode(unicode_form(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SettingsError(f"{path}: line {line} is not valid Unicode (save the file as UTF-8)") from error
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def unicode_form(data: bytes) -> str:
    """The codec for text that is in Unicode, by its first bytes."""
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path}: {error}{_syntax_hint(text, str(error))}") from error
    except (RecursionError, ValueError) as error:
        raise SettingsError(f"{path}: a value is too long or nested too deeply") from error


def _syntax_hint(text: str, message: str) -> str:
    """The key and the likely slip. The value is never quoted, as it may be a password."""
    lines = text.split("\n")
    number = re.search(r"line (\d+)", message)
    line = lines[int(number[1]) - 1 if number else -1]
    key, equals, value = (part.strip() for part in line.partition("="))
    if not equals or not re.fullmatch(r"[\w.-]+", key):
        return ': write each setting as key = "value"'
    if "overwrite" in message:
        return f': "{key}" is set twice'
    if re.search("[“”„‘’]", value):
        return f': "{key}" has curly quotes; use straight ones (")'
    if "\\" in value:
        return f": \"{key}\" has a backslash; put the value in single quotes ('...')"
    return f': put the value of "{key}" in quotes, unless it is a number, true or false'


def convert(data: dict[str, Any], kind: type[T], path: Path) -> T:
    """Fill a dataclass from a file's contents. A `version` key states the format, which is 1."""
    version = data.get("version", 1)
    if version != 1:
        raise SettingsError(f"{path}: format version {version!r} is not known here; this release reads 1")
    data = {key: value for key, value in data.items() if key != "version"}
    try:
        return msgspec.convert(_prepare(data, kind, "", path), kind, strict=False, str_keys=True)
    except msgspec.ValidationError as error:
        raise SettingsError(f"{path}: {_in_plain_words(str(error))}") from error
    except ValueError as error:
        raise SettingsError(f"{path}: {error}") from error


def _prepare(value: object, kind: Any, key: str, path: Path) -> object:
    """Resolve paths, and find unknown keys and choices, which msgspec would report without a suggestion."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind == FilePath and isinstance(value, str) and value:
        return str(_beside(path, value))
    if origin in (types.UnionType, typing.Union):
        for argument in arguments:
            value = _prepare(value, argument, key, path)
    elif origin is Literal and isinstance(value, str) and value not in arguments:
        raise ValueError(f'"{key}" cannot be "{value}" {suggest(value, map(str, arguments))}')
    elif origin is tuple and isinstance(value, list | str):
        items = [value] if isinstance(value, str) else value  # a list of one may go without brackets
        return [_prepare(item, arguments[0], key, path) for item in items]
    elif origin is dict and isinstance(value, dict):
        return {name: _prepare(item, arguments[1], f"{key}.{name}", path) for name, item in value.items()}
    elif dataclasses.is_dataclass(kind) and isinstance(value, dict):
        hints, prefix = typing.get_type_hints(kind, include_extras=True), f"{key}." if key else ""
        known = {field.name for field in dataclasses.fields(kind) if field.metadata.get("key", True)}
        if unknown := next((name for name in value if name not in known), None):
            raise ValueError(f'unknown key "{prefix}{unknown}" {suggest(unknown, known)}')
        return {
            name: _prepare(item, hints[name], prefix + name, path) for name, item in value.items() if name
        }
    return value


def _in_plain_words(message: str) -> str:
    cause, _, place = message.partition(" - at `$.")
    cause = re.sub(r"`(\w+)(?: \| null)?`", lambda found: _KINDS.get(found[1], found[1]), cause)
    cause = re.sub(r", got .*", "", cause.replace("Expected", "expected"))
    return f'"{place.rstrip("`")}": {cause}' if place else cause


def secret(
    path: Path, value: str | None, variable: str | None, file: str | None, key: str = "password"
) -> str | None:
    """A secret given in the file at `path` as `key`, or through `key_env` or `key_file`."""
    if sum(given is not None for given in (value, variable, file)) > 1:
        raise SettingsError(f'{path}: give only one of "{key}", "{key}_env" and "{key}_file"')
    if variable is not None:
        if variable not in os.environ:
            raise SettingsError(f'{path}: "{key}_env": the variable {variable} is not set')
        return os.environ[variable]
    if file is not None:
        try:
            return read_text(Path(file)).rstrip("\n")
        except SettingsError as error:
            raise SettingsError(f'{path}: "{key}_file": {error}') from error
    return value


def _beside(path: Path, name: str) -> Path:
    if not name.isprintable():
        raise ValueError(f"the path {name!r} has a control character; put a Windows path in single quotes")
    try:
        return (path.parent / Path(name).expanduser()).absolute()
    except RuntimeError:
        raise ValueError(f'the path "{name}" starts with the home of an unknown user') from None
