"""A service over members without a network, with [access] settings written as in zbroker.toml."""

import contextlib
import tomllib
from pathlib import Path
from unittest import mock

from broker.access import passwords
from broker.service import Service
from broker.settings.config import Config
from broker.settings.files import convert
from tests.support.members import Shelf, federation_of, histories

HERE, THERE = "192.0.2.1", "198.51.100.1"


def cheap_hash(password):
    with mock.patch.multiple(passwords, LOG_COST=10, PASSES=1):
        return passwords.hash_password(password)


SECRET = "open sesame"
HASHED = f'password_hash = "{cheap_hash(SECRET)}"'


def config_of(text):
    return convert(tomllib.loads(text), Config, Path("zbroker.toml"))


@contextlib.asynccontextmanager
async def service_of(text="", shelves=None):
    """Unless other shelves are given: a and b are the group "town", and each shares books with the next."""
    shelves = shelves or {
        "a": Shelf(histories(range(10)), groups=("town",), name="Alder"),
        "b": Shelf(histories(range(5, 15)), groups=("town",)),
        "c": Shelf(histories(range(10, 20))),
    }
    async with federation_of(shelves, config_of(text)) as federation:
        yield Service(federation)
