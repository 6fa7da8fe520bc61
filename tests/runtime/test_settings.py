import pytest

from broker.runtime.settings import Settings, SettingsFile, reloaded
from broker.settings.config import load_config
from broker.settings.files import SettingsError
from tests.support.running import write_target


async def test_what_needs_a_restart_is_kept_and_named(tmp_path, caplog):
    def read():
        return load_config(file, targets=tmp_path / "targets.d")

    (file := tmp_path / "zbroker.toml").write_text("")
    old = Settings(read(), [])
    assert (await reloaded(old, read)).stale  # there are no targets
    write_target(tmp_path, "alder", "catalogue.example.org/books")
    file.write_text('name = "New"\nworkers = 3')
    new = await reloaded(old, read)
    assert (new.stale, new.config.name, new.config.workers, len(new.members)) == (False, "New", 1, 1)
    assert '"workers" takes effect at the next start' in caplog.text


async def test_a_new_database_waits_for_a_restart_but_the_stores_limits_do_not(tmp_path, caplog):
    def read():
        return load_config(file, targets=tmp_path / "targets.d")

    write_target(tmp_path, "alder", "catalogue.example.org/books")
    (file := tmp_path / "zbroker.toml").write_text("")
    old = Settings(read(), [])
    file.write_text('[store]\nurl = "postgresql://db.example.org/zbroker"\nmax_saved = 7')
    store = (await reloaded(old, read)).config.store
    assert (store.url, store.max_saved) == ("", 7)
    assert '"store.url" takes effect at the next start' in caplog.text


@pytest.mark.parametrize(
    "url", ["cache:6379", "redis://:secret@host:port", "http://x", "redis://", "redis://x?a=1"]
)
def test_a_bad_redis_address_is_named_without_its_password(tmp_path, url):
    (file := tmp_path / "zbroker.toml").write_text(f'[redis]\nurl = "{url}"')
    with pytest.raises(SettingsError, match=r'"redis": the address must be like') as caught:
        load_config(file)
    assert "secret" not in str(caught.value)


CLOSED = """name = "Closed"
[web]
trusted_proxies = ["127.0.0.1"]
[access.anonymous]
enabled = false
"""


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda file: file.write_text(""), "no settings any more"),
        (lambda file: file.write_text("version = 1\n# name"), "no settings any more"),
        (lambda file: file.rename("zbroker.toml.old"), "cannot be read"),
        (lambda file: file.write_text(CLOSED.partition("enabled")[0]), '"access.anonymous" is gone'),
        (lambda file: file.write_text(CLOSED.partition("[access")[0]), '"access.anonymous" is gone'),
        (lambda file: file.write_text(CLOSED.replace("trusted", "# ")), '"web.trusted_proxies" is gone'),
    ],
)
async def test_a_reload_opens_the_broker_only_when_told_to(tmp_path, monkeypatch, caplog, damage, cause):
    monkeypatch.chdir(tmp_path)
    write_target(tmp_path, "alder", "catalogue.example.org/books")
    read = SettingsFile(None).read
    settings = Settings(read(), [])
    (file := tmp_path / "zbroker.toml").write_text(CLOSED)
    settings = await reloaded(settings, read)
    damage(file)
    for _ in range(2):
        settings = await reloaded(settings, read)
        assert (settings.stale, settings.config.access.anonymous.enabled) == (True, False)
    assert cause in caplog.text
    file.write_text(CLOSED.replace("false", "true"))
    settings = await reloaded(settings, read)
    assert (settings.stale, settings.config.access.anonymous.enabled) == (False, True)


@pytest.mark.parametrize("guard", ["enabled = false", 'addresses = ["192.0.2.0/24"]'])
def test_a_file_that_is_cut_within_the_anonymous_table_opens_nothing(tmp_path, guard):
    start = "[access.anonymous]\nmax_results = 50\n"
    (path := tmp_path / "zbroker.toml").write_text(start + guard)
    (file := SettingsFile(path)).read()
    path.write_text(start)
    with pytest.raises(SettingsError, match=f'"access.anonymous.{guard.split()[0]}" is gone'):
        file.read()
    path.write_text(start + "enabled = false")
    assert not file.read().access.anonymous.enabled


@pytest.mark.parametrize("name", ["zbroker.toml.txt", "ZBroker.TOML", "zbroker.toml.toml"])
def test_a_misnamed_file_is_not_taken_for_no_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(CLOSED)
    with pytest.raises(SettingsError, match=f"{name}: .* rename it to zbroker.toml"):
        load_config()


def test_a_broken_link_is_not_taken_for_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "zbroker.toml").symlink_to("unmounted/zbroker.toml")
    with pytest.raises(SettingsError, match="cannot be read"):
        load_config()


async def test_a_library_that_is_no_member_is_named(tmp_path, caplog, monkeypatch):
    def read():
        return load_config(file, targets=tmp_path / "targets.d")

    monkeypatch.setattr("broker.runtime.settings.start_logging", lambda _: None)
    write_target(tmp_path, "alder", "catalogue.example.org/books")
    (file := tmp_path / "zbroker.toml").write_text(
        '[access.levels]\nright = { library = "Alder" }\nwrong = { library = "adler" }'
    )
    (await reloaded(Settings(read(), []), read)).announce()
    (warning,) = [each.getMessage() for each in caplog.records if each.levelname == "WARNING"]
    assert 'library = "adler"' in warning
