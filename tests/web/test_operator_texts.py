import pytest

from broker.settings.config import config_from
from broker.settings.files import SettingsError
from tests.support.access import SECRET, cheap_hash
from tests.support.web import link, texts, website


async def test_the_footer_and_pages_are_markdown_in_the_readers_language(tmp_path):
    (english := tmp_path / "help.md").write_text("# Using it\n\n<script>x</script> [no](javascript:x())")
    (german := tmp_path / "hilfe.md").write_text("Fragen Sie **uns**.")
    web = {
        "footer": {"en": "Run by [Riverside](https://www.example.org)", "de": "Von uns"},
        "help_page": {"en": str(english), "de": str(german)},
    }
    async with website({"web": web}) as site:
        home = await site.read("/")
        page = await site.read(link(home, "Help"))
        in_german, in_french = await site.read("/help", lang="de"), await site.read("/help", lang="fr")
        assert (await site.get("/privacy")).status_code == 404
    assert (link(home, "Riverside"), home.xpath("//a[@href='/privacy']")) == ("https://www.example.org", [])
    assert (texts(page, "//h1"), page.xpath("//main//script | //main//a")) == (["Using it"], [])
    assert texts(in_german, "//main//strong | //footer//p") == ["uns", "Von uns"]
    assert texts(in_french, "//main//*[@lang='en']/h1") == ["Using it"]


async def test_the_privacy_page_needs_no_login(tmp_path):
    (file := tmp_path / "privacy.md").write_text("Nothing is kept.")
    access = {"anonymous": {"enabled": False}, "accounts": {"ann": {"password_hash": cheap_hash(SECRET)}}}
    async with website({"web": {"privacy_page": str(file)}, "access": access}) as site:
        assert (await site.get("/")).status_code == 303
        assert texts(await site.read("/privacy"), "//main//p") == ["Nothing is kept."]


@pytest.mark.parametrize(
    ("web", "cause"),
    [
        ({"colour": "red; x"}, "not a colour"),
        ({"help_page": "gone.md"}, '"help_page": .*gone.md: cannot be read'),
        ({"footer": {"german": "x"}}, "'german' is not a language code"),
        ({"time_zone": "Budapest"}, "time_zone"),
    ],
)
def test_a_mistake_is_named(web, cause, tmp_path):
    with pytest.raises(SettingsError, match=cause):
        config_from({"web": web}, tmp_path / "zbroker.toml")
