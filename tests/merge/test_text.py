import pytest

from merge.text import fold


@pytest.mark.parametrize(
    ("text", "folded"),
    [
        ("Gulliver's Travels : a tale /", "gullivers travels a tale"),
        ("Gulliver’s TRAVELS", "gullivers travels"),
        ("Jos\u00e9 Jose\u0301", "jose jose"),
        ("Łódź, Straße", "lodz strasse"),
        ("\x98Les \x9cmisérables", "les miserables"),
        ("Война и мир", "воина и мир"),
        ("紅樓夢 1", "紅 樓 夢 1"),
    ],
)
def test_folding(text, folded):
    assert fold(text) == folded
