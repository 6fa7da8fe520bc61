import pytest

from broker.targets.text import charset_of, text_of


@pytest.mark.parametrize(
    ("data", "stated", "text"),
    [
        ("Čapek".encode("cp1250"), "windows-1250", "Čapek"),
        ("Čapek".encode(), "windows-1250", "Čapek"),
        (b"Jos\xe2e", "marc-8", "José"),
        ("Bibliothèque".encode("latin-1"), "utf-8", "Bibliothèque"),
        ("Читальный зал".encode("cp1251"), None, "Читальный зал"),
    ],
)
def test_the_bytes_have_the_last_word(data, stated, text):
    assert text_of(data, stated) == text


def test_ascii_is_no_evidence():
    assert charset_of(b"Main", "marc-8") is None
