"""Every text that a reader sees can be translated: by reading the source, and by reading the pages."""

import ast
import re
from pathlib import Path

import lxml.html
import pytest
from jinja2 import nodes

from broker.targets.connector import Failure, ScanEntry, ScanPage, TargetError
from broker.translations.extract import marked_texts, save, updated
from broker.web import rendering
from merge.marc.record import Field
from tests.support.extended import settings
from tests.support.members import Shelf, book
from tests.support.web import BROWSER, website

DOWN = TargetError(Failure.UNREACHABLE, "down")
WEB = Path(rendering.__file__).parent
FOR_STAFF = re.compile(
    r"status/|sru/|api/|orders/(desk|mail|staff|lender)|override|health|guard|serve|cors|\.xml$"
)
# These are the same in every language.
NAMES = set("Z TLS SRU JSON API OpenURL DOI LDR MARC MARCXML UNIMARC MODS RIS BibTeX CSV UTC".split())  # noqa: SIM905
NOT_WORDS = "//script | //style | //code | //*[@class='marc']//td"
SPOKEN = "//@aria-label | //@placeholder | //@alt | //@data-hint | //@data-none | //input/@title"


def readers_files(pattern):
    return [path for path in sorted(WEB.rglob(pattern)) if not FOR_STAFF.search(str(path.relative_to(WEB)))]


def words_of(html, left_out=NOT_WORDS):
    page = lxml.html.document_fromstring(f"<p></p>{html}")
    for element in page.xpath(left_out):
        element.drop_tree()
    return set(re.findall("[A-Za-z]+", " ".join([*page.itertext(), *page.xpath(SPOKEN)]))) - NAMES


def unmarked_in_template(source):
    """Its literal text, and the sentences among its string constants."""
    tree = rendering.TEMPLATES.parse(source)
    calls = [each for each in tree.find_all(nodes.Call) if isinstance(each.node, nodes.Name)]
    marked = {
        id(text) for call in calls if call.node.name in ("_", "ngettext", "pgettext") for text in call.args
    }
    constants = [each.value for each in tree.find_all(nodes.Const) if id(each) not in marked]
    sentences = {each for each in constants if isinstance(each, str) and re.match("[A-Z][a-z]+( |$)", each)}
    return sentences | words_of(" ".join(each.data for each in tree.find_all(nodes.TemplateData)))


def unmarked_in_python(source):
    """Strings that begin as a sentence or a label does, but for documentation and the log."""
    tree, allowed = ast.parse(source), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            allowed.add(node.value)
        elif isinstance(node, ast.Call) and re.fullmatch(r"N?_|[np]gettext|log\.\w+", ast.unparse(node.func)):
            allowed.update(node.args)
    texts = (each.value for each in ast.walk(tree) if isinstance(each, ast.Constant) and each not in allowed)
    return {each for each in texts if isinstance(each, str) and re.match(r"[A-Z][a-z]* [a-z]+\b(?!=)", each)}


def test_the_checks_find_what_is_not_marked():
    template = '<a title="{{ x }}" aria-label="Close">{{ _("Fine") }} here {{ "Yes" if y }}</a>'
    assert unmarked_in_template(template) == {"Close", "here", "Yes"}
    assert unmarked_in_python('_("A good one"); Error(400, f"No such {x}")') == {"No such "}


def test_no_template_or_module_has_unmarked_text():
    found = {path.name: unmarked_in_template(path.read_text("utf-8")) for path in readers_files("*.html")}
    found |= {path.name: unmarked_in_python(path.read_text("utf-8")) for path in readers_files("*.py")}
    assert {"record.html", "errors.py"} <= found.keys()
    assert not (unmarked := {name: texts for name, texts in found.items() if texts}), str(unmarked)


@pytest.fixture
def in_blocks(tmp_path):
    """A folder with a Greek "translation" in which no Latin letter is left."""

    def blocked(text):
        return re.sub(r"(\{\w+\}|</?a>)|[A-Za-z]", lambda found: found[1] or "ξ", text)

    catalog = updated(tmp_path / "el.po", marked_texts())
    for message in filter(lambda each: each.id, catalog):
        message.string = tuple(map(blocked, message.id)) if message.pluralizable else blocked(message.id)
    save(tmp_path / "el.po", catalog)
    return str(tmp_path)


class Indexed(Shelf):
    async def scan(self, term, dialect, before, after):
        return ScanPage((), (ScanEntry("Όμηρος", "Όμηρος", 2),))


def greek_book(number, year):
    record = book(number, "Οδύσσεια", "Όμηρος", year, Field.of("650", " 0", ("a", "Έπη")))
    fields = [each for each in record.fields() if each.tag not in ("260", "300")]
    return type(record).build(record.leader, [*fields, Field.of("852", "  ", ("b", "Αθήνα"), ("h", "883"))])


async def test_no_page_has_english_once_every_marked_text_is_translated(tmp_path, in_blocks):
    everyone = {"order": True, "save": True}
    tables = settings(tmp_path, everyone, name="Κατάλογος", web={"translations": in_blocks, "language": "el"})
    search = "?search=q%3DΌμηρος"
    paths = [
        *("/", "/advanced", "/connect", "/login", "/nowhere", "/orders", "/saved", f"/saved/new{search}"),
        *("/browse", "/browse?q=Ο", "/record/α:1", "/record/α:9", "/record/γ:1", "/request/α:1", "/openurl"),
        *(
            "/search?q=Όμηρος",
            "/search?q=Όμηρος&year=1900s&format=book&sort=title",
            "/search?q=Όμηρος&page=9",
        ),
        *("/search?q=Οδύσεια", "/search?q=Οδύσσεια+Όμηρος+1901", "/search?q=ζζζ", '/search?q="α'),
        *("/search?q=α&from=19", "/search?q=α&in=δ", "/search?q=α&in=γ", "/export"),
    ]
    alpha = Indexed([greek_book(1, 1900), greek_book(2, 1950)], name="Άλφα", order_email="a@example.org")
    members = {
        "α": alpha,
        "β": Indexed([greek_book(1, 1900)], name="Βήτα"),
        "γ": Indexed([], error=DOWN, name="Γάμμα"),
    }
    async with website(tables, **members) as site:
        answers = {path: await site.get(path) for path in paths}
        form = {"csrf": lxml.html.fromstring(answers["/login"].text).xpath("//input[@name='csrf']/@value")[0]}
        for name, fields in {"refused": {}, "placed": {"name": "Άννα", "phone": "123"}}.items():
            answers[name] = await site.client.post(
                "/request/α:1", data=form | fields, headers=BROWSER, follow_redirects=True
            )
    folder, _, reference = answers["placed"].url.path.rpartition("/")
    assert folder == "/orders"
    assert {each.headers["content-language"] for each in answers.values()} == {"el"}
    # The language switch and the evidence for a merge state their own language.
    left_out = f"{NOT_WORDS} | //body//*[@lang] | //a[starts-with(., 'http')]"
    english = {path: words_of(each.text.replace(reference, ""), left_out) for path, each in answers.items()}
    assert not (left := {path: words for path, words in english.items() if words}), str(left)
