import pytest

from merge.marc.plausible import score


@pytest.mark.parametrize(
    ("right", "misread"),
    [
        ("Düsseldorf", "Dèusseldorf"),
        ("Москва", "Ìîñêâà"),
        ("Москва", "мПУЛЧБ"),
        ("äänikirjat", "čačanikirjat"),
        ("Łódź", "£ód¼"),
        ("José", "JosÃ©"),
    ],
)
def test_the_right_reading_scores_higher(right, misread):
    assert score(right) > score(misread)
