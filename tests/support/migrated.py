"""A catalogue that has moved to a new system: its numbers are in 999 $c, and its 001s are as they were."""

from tests.support.marc import make
from tests.support.zebra import MARC21

INDEXES = MARC21 | {"001": "Control-number", "999$c": "Local-number"}
SECRETS = ("Quibble", "47.11", "Vendorco", "Zorb")

# The subject of each book, and its 001. The first book's number is 1.
BOOKS = {
    "anchors": "2",  # which is the next book's number
    "bridges": "old-77",
    "canals": "500",
    "dykes": "500",
    "estuaries": "",
    "ferries": "6",  # catalogued since the move
    "groynes": "",
}


def title(subject):
    return f"A history of {subject}"


def described(subject, control_number, *more):
    return make(
        *[f"001 {control_number}"] * bool(control_number),
        "008 950101s1995    xx            000 0 eng d",
        f"100 1 $a{subject.title()}son, Ann",
        f"245 12$a{title(subject)}",
        *more,
    )


def records(*, lent=False, numbered=True):
    """The books, each with a copy that has private subfields; and one that is suppressed."""
    loan = "$l1$q2027-01-05" if lent else "$l0"
    item = "952   $00$70$aMAIN$bMAIN$eVendorco$g47.11$oA{0}$p390{0}" + loan + "$xLent to Quibble$yBK$zSigned"
    shown = [
        described(subject, own, f"942   $0{lent:d}$cBK", item.format(at), *[f"999   $c{at}$d{at}"] * numbered)
        for at, (subject, own) in enumerate(BOOKS.items(), 1)
    ]
    hidden = described("Zorb", "old-99", "942   $cBK$n1", item.format(8), *["999   $c8$d8"] * numbered)
    return [each.raw for each in (*shown, hidden)]
