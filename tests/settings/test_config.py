from pathlib import Path

import pytest

from broker.settings.config import load_config
from broker.settings.files import SettingsError


def test_overrides_beat_the_file_which_beats_the_defaults(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (load_config().targets, load_config().search.timeout) == ("targets.d", None)
    Path("zbroker.toml").write_text('version = 1\ntargets = "members"\nstate = "s"\n[search]\ntimeout = 2\n')
    config = load_config(state=Path("other"), targets=None)
    assert (config.targets, config.state, config.search.timeout) == (str(tmp_path / "members"), "other", 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[search]\ntimout = 2", 'unknown key "search.timout" (did you mean "timeout"?)'),
        ('[merge]\nstrictness = "stict"', '"merge.strictness" cannot be "stict" (did you mean "strict"?)'),
        ("[search]\nwindow = 0", '"search.window": expected a whole number >= 1'),
    ],
)
def test_a_mistake_in_a_table_is_named(tmp_path, text, message):
    (tmp_path / "z.toml").write_text(text)
    with pytest.raises(SettingsError) as caught:
        load_config(tmp_path / "z.toml")
    assert str(caught.value) == f"{tmp_path / 'z.toml'}: {message}"
