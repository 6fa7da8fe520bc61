import pytest

from merge.text import filing_form, fold, spelt_out


@pytest.mark.parametrize(
    ("text", "folded"),
    [
        ("Gulliver's Travels : a tale /", "gullivers travels a tale"),
        ("Gulliver’s TRAVELS", "gullivers travels"),
        ("Jos\u00e9 Jose\u0301", "jose jose"),
        ("Łódź, Straße", "lodz strasse"),
        ("\x98Les \x9cmisérables", "les miserables"),
        ("Война и мир", "воина и мир"),
        ("紅樓夢 1", "红 楼 梦 1"),
        ("C++, C#, F♯ & E♭ in A+", "cplusplus csharp fsharp and eflat in aplus"),
        ("x+y, LGBTQ+ #1", "x y lgbtq 1"),
        ("한국의 ไทย", "한 국 의 ไ ท ย"),
    ],
)
def test_folding(text, folded):
    assert fold(text) == folded


@pytest.mark.parametrize(
    "spellings",
    [
        ("كتاب", "کتاب", "كِتَاب", "كتـــاب"),
        ("تاریخ ۱۳۵۷", "تاريخ ١٣٥٧", "تاريخ 1357"),
        ("مكتبة", "مکتبه"),
        ("תנ״ך", "תַּנַךְ"),
        ("歷史 圖書 並", "历史 图书 并", "歴史 図書 並"),
        ("ガイド", "がいど", "ｶﾞｲﾄﾞ", "カ\u3099イト\u3099"),
        ("Qurʼān", "Qur'an", "Qurʾan", "Qur`an", "Qur´an", "Qur‘an", "Quran"),
        ("Tolʹstoĭ t︠s︡arʹ", "Tolstoi tsar"),
        ("ΟΔΥΣΣΕΥΣ", "Οδυσσεύς"),
        ("İstanbul ılık Əli", "Istanbul ilik Eli"),
        ("col·lecció", "coŀlecció", "colleccio"),
        ("C# minor", "C♯ minor", "c ♯ minor", "Ｃ＃ minor"),
        ("R&D", "R & D", "R and D"),
    ],
)
def test_spellings_of_one_text_fold_alike(spellings):
    assert len({fold(each) for each in spellings}) == 1


@pytest.mark.parametrize(
    "texts",
    [
        ("C", "C++", "C#"),
        ("E", "E♭", "E♮"),
        ("はん", "ばん", "ぱん"),
        ("ป่า", "ป้า", "ปา"),
        ("कल", "काल", "कुल"),
    ],
)
def test_signs_that_carry_meaning_stay(texts):
    assert len({fold(each) for each in texts}) == len(texts)


def test_folding_twice_changes_nothing():
    for point in (*range(0x3400), *range(0x4E00, 0xA000, 7)):
        assert fold(folded := fold(f"a{chr(point)}b")) == folded


def test_umlauts_are_spelt_out_however_they_are_composed():
    assert spelt_out("Müller O\u0308l Århus café") == "Mueller Oel Aarhus café"


def test_headings_file_as_catalogues_file_them():
    assert filing_form("中國 & ガ É") == "中 國 ガ e"
