import base64
import hashlib

from broker.access.passwords import hash_password, verify
from tests.support.access import cheap_hash


def test_a_hash_is_plain_scrypt_at_the_cost_that_it_states():
    _, name, version, cost, salt, digest = hash_password("open sesame").split("$")
    assert (name, version, cost) == ("scrypt", "v=1", "ln=14,r=8,p=5")
    expected = hashlib.scrypt(b"open sesame", salt=base64.b64decode(salt + "=="), n=2**14, r=8, p=5, dklen=32)
    assert base64.b64decode(digest + "=") == expected


def test_only_the_password_fits_however_its_accents_are_composed():
    hashed = cheap_hash("caf\u00e9")
    assert verify("cafe\u0301", hashed)
    assert not verify("cafe", hashed)
    assert not verify("", None)
    assert hashed != cheap_hash("caf\u00e9")
