"""What the virtual target's tests share: a small stock, a member that stalls, and Wireshark as a judge."""

import subprocess

import trio

from broker.access.passwords import hash_password
from broker.z3950 import messages as m
from broker.z3950.ber import Framer
from merge.marc.record import Field
from tests.support.scripted import Scripted, book
from tests.support.tools import need

EMMA = book(1, "Emma", year="1815", isbn="9780141439587", subject="Courtship")
GERMINAL = book(2, "Germinal", "Zola, Émile", year="1885", subject="Miners")
HOBBIT = book(3, "The hobbit", "Tolkien, J. R. R.", year="1937", subject="Dragons")
MISERABLES = book(4, "Les misérables", "Hugo, Victor", year="1862", subject="Paris")
WAR = book(5, "Война и мир", "Толстой, Лев", year="1869", subject="Russia")
STOCK = [EMMA, GERMINAL, HOBBIT, MISERABLES, WAR]
EVERYTHING = "@attr 1=31 @attr 2=5 @attr 4=4 1000"
HISTORY = "@attr 1=4 history"

READER = {"password_hash": hash_password("sesame")}
LOGIN_ONLY = {"access": {"anonymous": {"enabled": False}, "accounts": {"reader": READER}}}


def long_book(number, size):
    """A record with "history" in its title and about `size` bytes of notes."""
    notes = [Field.of("500", "  ", ("a", f"{line:04} " + "n" * 980)) for line in range(size // 1000)]
    return book(number, f"A history of part {number}", "Austen, Jane", *notes)


class Stalling(Scripted):
    """A member that answers no search until `release` is set. `asked` is set once one is waiting."""

    def __init__(self, records):
        self.asked, self.release = trio.Event(), trio.Event()
        super().__init__(records, on={m.SearchRequest: self._stall})

    async def _stall(self, session, request):
        self.asked.set()
        await self.release.wait()


def dissected(origin, folder):
    """Wireshark's reading of everything that passed between an origin and the broker."""
    need("text2pcap", "tshark")
    framers, lines = {True: Framer(), False: Framer()}, []
    for sent, data in origin.traffic:
        framers[sent].feed(data)
        while frame := framers[sent].next_frame():
            lines.append(f"{'I' if sent else 'O'} 000000 {bytes(frame).hex(' ')}\n")
    (folder / "traffic.txt").write_text("".join(lines))
    subprocess.run(
        ["text2pcap", "-qD", "-T", "40000,210", "traffic.txt", "traffic.pcap"], cwd=folder, check=True
    )
    command = ["tshark", "-n", "-r", "traffic.pcap", "-O", "z3950"]
    text = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    assert text.count("Z39.50 Protocol") == len(lines)
    assert "Malformed" not in text
    assert "BER Error" not in text
    return text
