import pytest

from merge.marc.charsets import NAMES, canonical, decode, detect, encode, undo_twice

FRENCH = "Les misérables : édition présentée et annotée à Genève"
POLISH = "Pan Tadeusz, czyli ostatni zajazd na Litwie : księga śpiewów, Łódź, Książka"
RUSSIAN = "Война и мир : роман в четырех томах. Москва"
SAMPLES = {
    "utf-8": RUSSIAN,
    "utf-8-nfd": FRENCH,
    "utf-8-twice": POLISH,
    "marc-8": FRENCH,
    "iso-8859-1": FRENCH,
    "windows-1252": "L’œuvre de Molière — théâtre",
    "iso-5426": FRENCH,
    "windows-1250": POLISH,
    "iso-8859-2": POLISH,
    "windows-1251": RUSSIAN,
    "koi8-r": RUSSIAN,
    "iso-8859-5": RUSSIAN,
    "windows-1256": "تاريخ الأدب العربي في القاهرة",
    "gb18030": "红楼梦 曹雪芹著 北京 人民文学出版社",
    "big5": "紅樓夢 曹雪芹著 臺北市 三民書局",
}


@pytest.mark.parametrize("charset", NAMES)
def test_each_charset_is_written_read_and_detected(charset):
    data = encode(SAMPLES[charset], charset)
    assert decode(data, charset) == SAMPLES[charset]
    assert detect(data) == detect(data.split()) == detect(data, likely="marc-8") == charset


def test_names():
    assert [canonical(name) for name in ("UTF8", "Latin_1", "MARC8", "cp1250", "GBK", "ISO 5426")] == [
        "utf-8",
        "iso-8859-1",
        "marc-8",
        "windows-1250",
        "gb18030",
        "iso-5426",
    ]
    with pytest.raises(ValueError, match=r'"klingon".*marc-8'):
        canonical("klingon")


def test_terms_are_composed_or_decomposed_as_the_charset_needs():
    assert encode("Jose\u0301", "iso-8859-1") == b"Jos\xe9"
    assert encode("José", "utf-8-nfd") == b"Jose\xcc\x81"


@pytest.mark.parametrize("charset", ["iso-8859-1", "windows-1250", "iso-5426", "marc-8", "koi8-r", "big5"])
def test_a_term_that_cannot_be_said_is_refused(charset):
    with pytest.raises(UnicodeEncodeError):
        encode("हिन्दी", charset)


def test_ascii_is_no_evidence():
    assert (detect(b"plain"), detect([]), detect(b"plain", likely="marc-8")) == ("utf-8", "utf-8", "marc-8")


def test_one_bad_byte_does_not_hide_utf8():
    assert detect(RUSSIAN.encode() + b"\xd0") == "utf-8"


def test_only_text_encoded_twice_is_mended():
    assert undo_twice("JosÃ© and Zoë â€” Ð’Ð¾Ð¹Ð½Ð°") == "José and Zoë — Война"
    for honest in ("«CAFÉ»", "„Fuß“", "SÃO PAULO"):
        assert undo_twice(honest) == honest
