"""The [web] table: the pages, SRU and JSON."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from msgspec import Meta

from broker.settings.access import network
from broker.settings.files import FilePath, read_text
from broker.settings.search import Positive, Seconds
from broker.settings.translations import locale_of, read_translation

LOGO_TYPES = {
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".webp": "image/webp",
}
MAX_LOGO_BYTES = 1 << 20
AUTHORITY = re.compile(r"(?P<host>[A-Za-z0-9._-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\])(?::(?P<port>[0-9]{1,5}))?")

Short = Annotated[str, Meta(max_length=1_000)]


@dataclass(frozen=True)
class WebSettings:
    logo: FilePath | None = None
    colour: str | None = None
    accent_colour: str | None = None
    # Each of these four is one value, or a table with a value for each language.
    introduction: Short | dict[str, Short] = ""
    footer: Short | dict[str, Short] = ""
    help_page: FilePath | dict[str, FilePath] | None = None
    privacy_page: FilePath | dict[str, FilePath] | None = None
    language: str = "en"  # for a browser that asks for none of those on offer
    translations: FilePath | None = None
    time_zone: str = "UTC"
    public_url: str | None = None
    public_z3950: str | None = None
    trusted_proxies: tuple[str, ...] = ()
    login_header: str | None = None
    login_email_header: str | None = None
    login_library_header: str | None = None
    cors_origins: tuple[str, ...] = ()
    page_size: Annotated[int, Meta(ge=1, le=100)] = 20
    login_hours: Annotated[float, Meta(gt=0, le=8_760)] = 12.0
    max_connections: Positive = 2_000  # in one process
    max_request_kb: Annotated[int, Meta(ge=4, le=65_536)] = 128
    client_timeout: Seconds = 15.0  # to send a request, to take part of a response
    request_timeout: Seconds = 120.0  # for the broker to begin its response
    drain_timeout: Seconds = 10.0

    def __post_init__(self) -> None:
        if self.public_url is not None and not _is_origin(self.public_url):
            raise ValueError('"public_url" must be like https://search.example.org, with no path')
        for text in self.cors_origins:
            if text != "*" and not _is_origin(text):
                raise ValueError(
                    f'"cors_origins": {text!r} must be "*" or like https://www.example.org, with no path'
                )
        if self.public_z3950 is not None and not _is_authority(self.public_z3950):
            raise ValueError('"public_z3950" must be HOST:PORT, such as z.example.org:210')
        for text in self.trusted_proxies:
            try:
                network(text)
            except ValueError as error:
                raise ValueError(f'"trusted_proxies": {error}; write ranges as 192.0.2.0/24') from None
        self._check_login_headers()
        self._check_appearance()
        self._check_languages()

    def _check_login_headers(self) -> None:
        for key in ("login_header", "login_email_header", "login_library_header"):
            if (name := getattr(self, key)) is None:
                continue
            if not re.fullmatch(r"[A-Za-z][\w-]{0,63}", name, re.ASCII):
                raise ValueError(f'"{key}" must be the name of a header, such as X-Remote-User')
            if not (self.trusted_proxies and self.login_header):
                raise ValueError(f'"{key}" works only with "trusted_proxies" and "login_header"')

    def _check_appearance(self) -> None:
        for key, colour in (("colour", self.colour), ("accent_colour", self.accent_colour)):
            if colour is not None and not re.fullmatch("#(?:[0-9A-Fa-f]{3}){1,2}", colour):
                raise ValueError(f'"{key}": {colour!r} is not a colour such as "#7a1f2b"')
        for key, files in (("help_page", self.help_page), ("privacy_page", self.privacy_page)):
            for file in files.values() if isinstance(files, dict) else filter(None, [files]):
                try:
                    read_text(Path(file))
                except ValueError as error:
                    raise ValueError(f'"{key}": {error}') from None
        if self.logo is not None:
            _check_logo(Path(self.logo))

    def _check_languages(self) -> None:
        if self.translations is not None:
            _check_translations(Path(self.translations))
        tables = [(key, value) for key, value in vars(self).items() if isinstance(value, dict)]
        for key, codes in [("language", [self.language]), *tables]:
            try:
                for code in codes:
                    locale_of(code)
            except ValueError as error:
                raise ValueError(f'"{key}": {error}') from None
        try:
            ZoneInfo(self.time_zone)
        except (KeyError, ValueError, OSError):
            raise ValueError(f'"time_zone": {self.time_zone!r} is not a zone such as Europe/Berlin') from None


def _is_origin(text: str) -> bool:
    scheme, _, rest = text.partition("://")
    return scheme in ("http", "https") and _is_authority(rest.removesuffix("/"))


def _is_authority(text: str) -> bool:
    found = AUTHORITY.fullmatch(text)
    return found is not None and 0 < int(found["port"] or 1) < 65_536


def _check_translations(folder: Path) -> None:
    if not folder.is_dir():
        raise ValueError(f'"translations": there is no folder {folder}')
    for path in folder.glob("[!.]*.po"):
        read_translation(path)


def _check_logo(path: Path) -> None:
    if path.suffix.lower() not in LOGO_TYPES:
        raise ValueError(f'"logo": {path} must be an image whose name ends in {", ".join(LOGO_TYPES)}')
    if not path.is_file():
        raise ValueError(f'"logo": there is no file {path}')
    if path.stat().st_size > MAX_LOGO_BYTES:
        raise ValueError(f'"logo": {path} is larger than {MAX_LOGO_BYTES >> 20} MB')
