from decimal import Decimal
from pathlib import Path

import pytest

from broker.settings.files import SettingsError
from broker.settings.targets import load_member, load_members

CLEAN = 'url = "127.0.0.1:2100/books"\nname = "Bibliothèque"\ngroups = ["Law"]\n'


def load(folder, text, name="birch.toml"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_member(folder / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_saved_on_other_systems_load_like_clean_ones(tmp_path, encoding, line_end):
    member = load(tmp_path, CLEAN.replace("\n", line_end).encode(encoding))
    assert (member.id, member.settings.name, member.settings.groups) == ("birch", "Bibliothèque", ("law",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + 'pasword = "x"', 'unknown key "pasword" (did you mean "password"?)'),
        (CLEAN + 'login = "opn"', '"login" cannot be "opn" (did you mean "open"?)'),
        (CLEAN + 'timeout = "soon"', '"timeout": expected a number'),
        (CLEAN + "connections = 0", '"connections": expected a whole number >= 1'),
        (CLEAN + "user = reader", 'put the value of "user" in quotes'),
        (CLEAN + "user = “reader”", '"user" has curly quotes'),
        (CLEAN + 'name = "again"', '"name" is set twice'),
        (CLEAN + 'password = "x"', 'a password but no "user"'),
        (CLEAN + 'user = "u"\npassword_env = "NO_SUCH_VARIABLE"', "NO_SUCH_VARIABLE is not set"),
        (CLEAN + "version = 2", "format version 2 is not known"),
        (CLEAN.encode("cp1252"), "line 2 is not valid Unicode (save the file as UTF-8)"),
        (r'file = "C:\Users\export.mrc"', "single quotes"),
        (r'file = "C:\new\books.mrc"', "single quotes"),
        ('url = "localhost:port/books"', '"url": the port "port" is not a number'),
        ('name = "x"', 'give "url", "file" or "oai"'),
        ('url = "localhost/b"\ngroups = ["Default"]', "one of the broker's own databases"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_a_way_out(tmp_path, text, message):
    with pytest.raises(SettingsError) as caught:
        load(tmp_path, text)
    assert str(caught.value).startswith(f"{tmp_path / 'birch.toml'}: ")
    assert message in str(caught.value)


def test_a_password_is_never_quoted(tmp_path):
    with pytest.raises(SettingsError) as caught:
        load(tmp_path, CLEAN + "password = sesame")
    assert "sesame" not in str(caught.value)
    assert "sesame" not in repr(load(tmp_path, CLEAN + 'user = "u"\npassword = "sesame"'))


def test_paths_start_beside_the_file(tmp_path):
    (tmp_path / "secret").write_bytes("sesame\r\n".encode("utf-16"))
    settings = load(tmp_path, 'file = "export.mrc"\nuser = "u"\npassword_file = "secret"').settings
    assert (settings.file, settings.password) == (str(tmp_path / "export.mrc"), "sesame")


def test_one_bad_file_keeps_no_other_from_loading(tmp_path):
    files = {"b.toml": CLEAN, "bad.toml": "url", "c.toml.txt": CLEAN, "off.toml": CLEAN + "enabled = false"}
    for name, text in {**files, "A.TOML": CLEAN, "x.toml.example": CLEAN, "._b.toml": "\0"}.items():
        (tmp_path / name).write_text(text)
    members, problems = load_members(tmp_path)
    assert [member.id for member in members] == ["a", "b"]
    assert [str(problem).partition(": ")[0] for problem in problems] == [
        str(tmp_path / "bad.toml"),
        str(tmp_path / "c.toml.txt"),
    ]


def test_a_target_file_in_format_1_is_read():
    settings = load_member(Path(__file__).with_name("format-1.toml")).settings
    assert (settings.timeout, settings.order_email) == (7.5, "ill@example.org")
    assert settings.record_price == Decimal("0.001")
    assert [settings.facts()[name] for name in ("use.7", "search.exact.4")] == [["1=7 4=1 5=1"], False]
