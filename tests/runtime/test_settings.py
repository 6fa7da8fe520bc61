import pytest

from broker.runtime.settings import Settings, reloaded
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
