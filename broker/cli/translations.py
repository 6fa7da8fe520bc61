"""zbroker translations"""

from pathlib import Path
from typing import Annotated

import typer

from broker.settings.files import SettingsError
from broker.web.translations.extract import marked_texts, update


def translations(
    files: Annotated[list[Path], typer.Argument(help="Each is named for its language, such as it.po.")],
) -> None:
    """Start a translation of the pages, or bring one up to date with their texts."""
    texts = marked_texts()
    for path in files:
        if path.suffix != ".po":
            raise SettingsError(f"{path}: name the file for its language, such as it.po or pt_BR.po")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            missing = update(path, texts)
        except (OSError, ValueError) as error:
            raise SettingsError(str(error)) from None
        typer.echo(f"{path}: {len(texts) - missing} of {len(texts)} texts are translated")
