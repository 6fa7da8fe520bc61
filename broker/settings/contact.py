"""The keys of a target file that lead a reader to the library."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from broker.settings.tasks import check_email

MAX_LENGTH = 500


@dataclass(frozen=True)
class Contact:
    home_page: str = ""  # of its catalogue
    record_url: str = ""  # with {id} for the member's own number of a record
    email: str = ""
    phone: str = ""
    postal_address: str = ""

    def check_contact(self) -> None:
        for key in Contact.__dataclass_fields__:
            if len(getattr(self, key)) > MAX_LENGTH:
                raise ValueError(f'"{key}" is longer than {MAX_LENGTH} characters')
        for key, url in (("home_page", self.home_page), ("record_url", self.record_url)):
            if url and not is_web_address(url):
                raise ValueError(
                    f'"{key}" must be a web address without a login, such as https://example.org/'
                )
        if self.record_url and set(re.findall(r"\{.*?\}", self.record_url)) != {"{id}"}:
            raise ValueError(
                '"record_url" needs {id} where the number goes, as in https://example.org/bib/{id}'
            )
        check_email(self.email or None, '"email"')


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    plain = url.isprintable() and " " not in url and not re.search(r"[@{\\]", parts.netloc)
    return plain and parts.scheme in ("http", "https") and bool(parts.hostname)
