"""Bringing .po files up to date with the texts that are marked in the source."""

from copy import deepcopy
from datetime import UTC, datetime
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import write_po

from broker.release import VERSION
from broker.settings.translations import is_translated, locale_of, read_translation
from broker.translations import SHIPPED

_SOURCES = [
    ("web/**.py", "python"),
    ("tasks/**.py", "python"),
    ("web/templates/**", "jinja2.ext:babel_extract"),
]
_OPTIONS = {"web/templates/**": {"silent": "false"}}


def marked_texts() -> Catalog:
    """A comment that begins with "Translators:" goes with the text after it."""
    texts = Catalog()
    found = extract_from_dir(SHIPPED.parent, _SOURCES, _OPTIONS, comment_tags=["Translators:"])
    for file, _line, message, comments, context in found:
        texts.add(message, locations=[(file, 0)], auto_comments=comments, context=context)
    return texts


def updated(path: Path, texts: Catalog) -> Catalog:
    """A new file starts from the shipped one, if there is one."""
    start = next((each for each in (path, SHIPPED / path.name) if each.exists()), None)
    catalog = read_translation(start) if start else _empty(path.stem)
    # Babel takes over the new messages themselves, and several files may be updated from the same texts.
    catalog.update(deepcopy(texts), no_fuzzy_matching=True, update_creation_date=False)
    return catalog


def untranslated(catalog: Catalog) -> list[str]:
    return [
        each.id if isinstance(each.id, str) else each.id[0]
        for each in catalog
        if each.id and not is_translated(each)
    ]


def save(path: Path, catalog: Catalog) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft, shipped = path.with_suffix(".new"), path.resolve().parent == SHIPPED.resolve()
    with draft.open("wb") as file:
        write_po(file, catalog, width=0, include_lineno=False, ignore_obsolete=shipped)
    draft.replace(path)


def _empty(code: str) -> Catalog:
    return Catalog(
        locale_of(code),
        header_comment=f"# The pages of zbroker in {locale_of(code).english_name}.",
        project="zbroker",
        version=VERSION,
        revision_date=datetime.now(UTC),
        msgid_bugs_address=" ",
        last_translator=" ",
        language_team=" ",
        fuzzy=False,
    )
