"""Whether a member's indexes ignore accents. A word is given one, and should find as much as without it."""

from broker.query.tree import Use
from broker.settings.traits import Accents
from broker.targets.learning.prober import Prober
from broker.targets.learning.samples import Samples
from broker.targets.translation.spellings import can_write


async def learn_accents(prober: Prober, samples: Samples) -> None:
    member = prober.member
    words = (word.lower() for word in samples.values(Use.TITLE) if word.isascii())
    plain = next((word for word in words if "e" in word[2:-2]), None)
    if not (plain and member.charset_known and can_write("é", member.charset)) or prober.is_stated("accents"):
        return
    accented = plain[:2] + plain[2:].replace("e", "é", 1)
    trials = {Accents.IGNORED: ""}
    if member.allows("right", Use.TITLE):
        # An index of collation keys, such as Zebra's with ICU, compares only base letters when it truncates.
        trials[Accents.IGNORED_WHEN_TRUNCATING] = member.template("right", Use.TITLE)
    with prober.risky():
        for verdict, over in trials.items():
            without, given = [
                await prober.ask(prober.term(each, Use.TITLE, over=over)) for each in (plain, accented)
            ]
            if given.diagnostic or not without.hits:
                return
            if given.hits >= without.hits:
                prober.note("accents", verdict.value, given, without)
                return
        prober.note("accents", Accents.STRICT.value, given, without)
