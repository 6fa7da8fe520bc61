"""Where a member's own catalogue shows one of its records."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import parse_qsl, quote, urljoin, urlsplit

import msgspec

from broker.settings.files import read_toml
from broker.targets.target import Target
from merge.source import SourceRecord


@dataclass(frozen=True)
class _Pattern:
    """The keys are explained in the file."""

    path: str
    field: str = ""
    number: str = "([0-9]+)"


@cache
def _patterns() -> dict[str, _Pattern]:
    path = Path(__file__).parent / "profile" / "presets" / "links.toml"
    return msgspec.convert(read_toml(path), dict[str, _Pattern])


def record_link(target: Target, source: SourceRecord) -> str:
    """From the member's `record_url`, or else from its home page and its system. Empty if neither serves."""
    settings, system = target.member.settings, target.server.interpreter.knowledge.facts.get("system")
    if settings.record_url:
        return _filled(settings.record_url, {"id": source.number})
    if not (settings.home_page and system and (pattern := _patterns().get(str(system.value)))):
        return ""
    fields = source.record.fields(pattern.field[:3]) if pattern.field else ()
    number = next(filter(None, (each.first(pattern.field[3:]).strip() for each in fields)), source.number)
    if not (found := re.fullmatch(pattern.number, number)):
        return ""
    values = dict(parse_qsl(urlsplit(settings.home_page).query)) | {"id": found[1]}
    return _filled(urljoin(settings.home_page, pattern.path), values)


def _filled(template: str, values: dict[str, str]) -> str:
    for name in re.findall(r"\{(\w+)\}", template):
        if not values.get(name):
            return ""
        template = template.replace(f"{{{name}}}", quote(values[name], safe=":"))
    return template
