"""What the operator writes for the pages: given once or for each language, and in Markdown."""

from functools import lru_cache

from markdown_it import MarkdownIt
from markupsafe import Markup

from broker.settings.web import WebSettings
from broker.translations.tags import best_match
from broker.web.translations import current

# HTML stays text, and the pages load no images from elsewhere.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")


def in_readers_language(given: str | dict[str, str] | None, settings: WebSettings) -> tuple[str, str]:
    """The value and its language tag. A table without the reader's language gives the default one."""
    if not (isinstance(given, dict) and given):
        return str(given or ""), ""
    tag = best_match([current.get().tag, settings.language], given) or next(iter(given))
    return given[tag], tag.replace("_", "-")


@lru_cache(maxsize=32)
def markdown(text: str) -> Markup:
    return Markup(_MARKDOWN.render(text))
