"""What the commands that read the store share."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from broker.cli import options
from broker.settings.config import Config

if TYPE_CHECKING:
    from broker.tasks.store.database import Store


@contextmanager
def opened(config: Config) -> Iterator["Store"]:
    """A fault of the store ends the command."""
    # Here and in the commands, imports wait so that `zbroker --help` need not load the database libraries.
    from broker.tasks.store.database import Store, StoreError

    try:
        with closing(Store.of(config)) as store:
            yield store
    except StoreError as error:
        options.fail(error.cause)


def is_missing(store: "Store") -> bool:
    """Says so if it is. Reading must not make a store in a folder that was named by mistake."""
    if not isinstance(store.where, Path):
        return False
    try:
        store.where.stat()
    except FileNotFoundError:
        way_out = "name the broker's folder with --state, or its settings with --config"
        options.warn(f"{store.where.parent}: nothing has been stored here; {way_out}")
        return True
    except OSError as error:
        options.fail(f"{store.where}: {error.strerror}")
    return False
