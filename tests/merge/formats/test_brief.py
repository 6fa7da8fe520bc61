from merge.formats.brief import brief
from tests.support.marc import BOOK, lines, make


def test_identity_and_holdings_stay_while_notes_and_subjects_go():
    assert lines(brief(BOOK), "001", "035", "245", "852", "500", "650") == lines(
        BOOK, "001", "035", "245", "852"
    )


def test_original_script_follows_its_field():
    assert lines(brief(make("880 10$6245-01$a中", "880   $6500-02$a文"))) == ["880 10$6245-01$a中"]
