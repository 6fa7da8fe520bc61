"""zbroker backup: a copy of the store, and the way back."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from broker.cli import options, storage
from broker.settings.config import load_config


def backup(
    file: Annotated[Path, typer.Argument(help="The backup.")],
    state: options.State = None,
    config: options.ConfigFile = None,
    restore: Annotated[bool, typer.Option("--restore", help="Fill an empty store from FILE.")] = False,
) -> None:
    """Copy the orders, saved searches, outbox and ledger to one file, while the broker runs."""
    from broker.tasks.store import backup as backups

    with storage.opened(load_config(config, state=state)) as store:
        try:
            if restore:
                backups.restore(file, store)
            elif storage.is_missing(store):
                sys.exit(1)
            else:
                backups.back_up(store, file)
        except backups.BackupError as error:
            options.fail(str(error))
        except OSError as error:
            options.fail(f"{file}: {error.strerror}")
    options.warn(f"Restored from {file}." if restore else f"Backed up to {file}.")
