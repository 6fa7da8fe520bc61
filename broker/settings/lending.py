"""The [orders] table, and the keys of a target file that are about borrowing and lending."""

import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta

from broker.settings.access import check_ranges
from broker.settings.contact import is_web_address
from broker.settings.files import FilePath, secret
from broker.settings.tasks import check_email
from broker.settings.translations import locale_of

MAX_PICKUP_PLACES = 200
MIN_SECRET_LENGTH = 16
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Wording = Annotated[str, Meta(max_length=4_000)]

# An ISIL has a hyphen before any colon, so a word and a colon in front can only name another kind of symbol.
_AGENCY = re.compile(r"(?:(?P<kind>[A-Za-z]{1,20}):)?(?P<symbol>[\w:/.-]{1,64})", re.ASCII)


def read_agency(text: str) -> tuple[str, str]:
    """The kind of symbol and the symbol."""
    if not (found := _AGENCY.fullmatch(text)):
        raise ValueError('"agency" must be an ISIL such as "DE-101", or have its kind in front: "OCLC:ABC"')
    return found["kind"] or "ISIL", found["symbol"]


@dataclass(frozen=True)
class OrderSettings:
    reply_to: str | None = None  # where members' answers to mailed orders go
    attempts: Annotated[int, Meta(ge=1, le=100)] = 6  # at ISO 18626 or Item Order, for one member
    agency: str = ""
    lender_links: bool = False
    reader_mail: bool = False
    staff_email: str | None = None
    approve: bool = False
    fair_rota: bool = False
    silent_days: Annotated[int, Meta(ge=0, le=100)] = 0  # 0 is for ever
    working_days: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri")
    holidays: tuple[date, ...] = ()
    copyright_declaration: Wording | dict[str, Wording] = ""  # or a table with one for each language
    copyright_compliance: Annotated[str, Meta(max_length=100)] = ""
    max_upload_mb: Annotated[int, Meta(ge=1, le=200)] = 25
    download_days: Annotated[int, Meta(ge=1, le=365)] = 14
    downloads: Annotated[int, Meta(ge=1, le=100)] = 5

    def __post_init__(self) -> None:
        check_email(self.reply_to, '"reply_to"')
        check_email(self.staff_email, '"staff_email"')
        if self.agency:
            read_agency(self.agency)
        if not self.working_days:
            raise ValueError('"working_days" needs at least one day, such as "mon"')
        for code in self.copyright_declaration if isinstance(self.copyright_declaration, dict) else ():
            try:
                locale_of(code)
            except ValueError as error:
                raise ValueError(f'"copyright_declaration": {error}') from None

    @property
    def needs_declaration(self) -> bool:
        """It is needed wherever a copy can reach the reader without passing through the staff's hands."""
        return bool(self.copyright_declaration or self.lender_links or self.agency)


@dataclass(frozen=True)
class Lending:
    iso18626: str = field(default="", repr=False)  # some systems take a key in the address
    agency: str = ""
    iso18626_from: tuple[str, ...] = ()
    iso18626_secret: str | None = field(default=None, repr=False)
    iso18626_secret_env: str | None = None
    iso18626_secret_file: FilePath | None = None
    pickup: tuple[Annotated[str, Meta(min_length=1, max_length=200)], ...] = ()
    staff_email: str | None = None
    approve: bool | None = None

    def check_lending(self) -> None:
        check_email(self.staff_email, '"staff_email"')
        check_ranges(self.iso18626_from, '"iso18626_from"')
        if len(self.pickup) > MAX_PICKUP_PLACES:
            raise ValueError(f'"pickup" is limited to {MAX_PICKUP_PLACES} places')
        if not all(place == " ".join(place.split()) for place in self.pickup):
            raise ValueError('each place in "pickup" must be one line, with no spare spaces')
        if self.agency:
            read_agency(self.agency)
        if not self.iso18626:
            return
        if not is_web_address(self.iso18626):
            raise ValueError('"iso18626" must be a web address without a login: https://example.org/iso18626')
        if not self.agency:
            raise ValueError('"iso18626" needs "agency", the library\'s ISIL')
        secrets = (self.iso18626_secret, self.iso18626_secret_env, self.iso18626_secret_file)
        if not (self.iso18626_from or any(secrets)):
            raise ValueError(
                '"iso18626" needs "iso18626_from" or "iso18626_secret", by which its answers are known'
            )

    def read_iso18626_secret(self, path: Path) -> str | None:
        places = (self.iso18626_secret, self.iso18626_secret_env, self.iso18626_secret_file)
        return secret(path, *places, key="iso18626_secret")
