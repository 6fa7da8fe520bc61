"""A few records that show what searching has to cope with."""

from merge.marc.record import Field, Record


def book(*lines):
    """A record from lines such as "245 14$aThe hobbit"."""
    return Record.build(
        "00000nam a2200000 i 4500", [Field(line[:3], line[4:].replace("$", "\x1f")) for line in lines]
    )


BOOKS = {
    "hobbit": book(
        "001 hobbit",
        "008 990101s1937    enk           000 1 eng d",
        "010   $a   38005859 //r85",
        "020   $a0-306-40615-2 (pbk.)",
        "035   $a(OCoLC)ocm00012345",
        "082 00$a823/.912$bT649",
        "100 1 $aTolkien, J. R. R.$q(John Ronald Reuel),$d1892-1973.",
        "245 14$aThe hobbit :$bor, There and back again /$cby J.R.R. Tolkien.",
        "260   $aLondon :$bExample Press,$c1937.",
        "650  0$aMiddle Earth (Imaginary place)$vFiction.",
        "650  0$aDragons$xFolklore.",
    ),
    "war": book(
        "001 war",
        "008 990101s2007    nyu           000 1 eng d",
        "020   $a9780804429573",
        "100 1 $6880-01$aTolstoy, Leo,$d1828-1910.",
        "240 10$aVoĭna i mir",
        "245 10$6880-02$aWar and peace /$cLeo Tolstoy.",
        "651  0$aRussia$xHistory$y1801-1825$vFiction.",
        "880 1 $6100-01$aТолстой, Лев.",
        "880 10$6245-02$aВойна и мир",
    ),
    "amour": book(
        "001 amour",
        "041 1 $afrespa",
        "100 1 $aGarcía Márquez, Gabriel.",
        "245 12$aL'amour aux temps du choléra",
        "264  1$aParis :$c[1987]",
        "520   $aLove in war and in peace.",
    ),
    "dream": book("001 dream", "008 990101s19uu    cc            000 1 chi d", "245 00$a红楼梦 : 校注本"),
    "journal": book(
        "001 journal", "022   $a0317-8471", "110 2 $aPeace Society.", "245 00$aThe peace and war review"
    ),
}
