"""zbroker translations"""

from pathlib import Path
from typing import Annotated

import typer

from broker.cli.options import fail, out
from broker.settings.files import SettingsError
from broker.translations import SHIPPED
from broker.translations.extract import marked_texts, save, untranslated, updated


def translations(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Each is named for its language, such as it.po.")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only list what is untranslated, in these or the shipped files.")
    ] = False,
) -> None:
    """Start a translation of the pages, or bring one up to date with their texts."""
    if not (files or check):
        fail("name a file, such as translations/it.po, or give --check", status=2)
    texts = marked_texts()
    missing: dict[str, list[str]] = {}  # the languages that lack each text
    for path in files or sorted(SHIPPED.glob("*.po")):
        if path.suffix != ".po":
            raise SettingsError(f"{path}: name the file for its language, such as it.po or pt_BR.po")
        try:
            catalog = updated(path, texts)
            if not check:
                save(path, catalog)
        except (OSError, ValueError) as error:
            raise SettingsError(str(error)) from None
        for text in (lacking := untranslated(catalog)):
            missing.setdefault(text, []).append(path.stem)
        out.print(f"{path}: {len(texts) - len(lacking)} of {len(texts)} texts are translated", soft_wrap=True)
    if check and missing:
        fail("\n".join(f"{text}  ({', '.join(codes)})" for text, codes in missing.items()))
