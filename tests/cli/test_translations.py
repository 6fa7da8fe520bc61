import pytest

from broker.cli.translations import translations
from broker.settings.translations import read_translation


def test_a_correction_starts_from_the_shipped_file_and_a_check_lists_what_is_missing(tmp_path, capsys):
    german, italian = tmp_path / "own/de.po", tmp_path / "own/it.po"
    translations([german])
    assert read_translation(german)["Not found"].string == "Nicht gefunden"
    with pytest.raises(SystemExit, match="1"):
        translations([german, italian], check=True)
    assert ("\nNot found  (it)\n" in capsys.readouterr().err, italian.exists()) == (True, False)
