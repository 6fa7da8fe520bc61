"""zbroker mail: search by e-mail, for a mail alias to pipe messages to.

The status is from sysexits.h. A message that gets no reply ends with 0, as a bounce would be mail to whoever
it claims to come from.
"""

import os
import sys
from contextlib import closing, suppress

import trio

from broker.cli import options
from broker.federation.federation import open_federation
from broker.service import Service
from broker.settings.config import Config, load_config
from broker.settings.files import SettingsError
from broker.settings.targets import Member


def mail(
    targets: options.Targets = None, state: options.State = None, config: options.ConfigFile = None
) -> None:
    """Answer a message on standard input that has a CCL query, if an account has the sender's address."""
    from broker.tasks.mail import inquiry
    from broker.tasks.store.database import StoreError

    data = sys.stdin.buffer.read(inquiry.MAX_MESSAGE_BYTES)
    while sys.stdin.buffer.read(1 << 16):  # a mail server takes a broken pipe for a failure
        pass
    try:
        settings = load_config(config, targets=targets, state=state)
        if not settings.mail.enabled:
            raise SettingsError(
                'replies cannot be sent: set "host" and "sender" under [mail] in zbroker.toml'
            )
        trio.run(_answer, settings, options.usable_members(settings), data)
    except SettingsError as error:
        options.fail(str(error), status=os.EX_CONFIG)
    except inquiry.Unreadable as error:
        options.fail(str(error), status=os.EX_DATAERR)
    except inquiry.Ignored as error:
        options.warn(f"no reply: {error}")
    except StoreError as error:
        options.fail(error.cause, status=os.EX_TEMPFAIL)
    except Exception as error:  # the mail server keeps the message, and tries again
        options.fail(f"the broker failed: {error!r}", status=os.EX_TEMPFAIL)


async def _answer(settings: Config, members: list[Member], data: bytes) -> None:
    from broker.tasks.mail import inquiry, outbox
    from broker.tasks.store.database import StoreError

    asked = inquiry.read(data, settings)
    async with open_federation(settings, members) as federation:
        tasks = Service(federation).tasks
        with closing(tasks.context.store) as store:
            await tasks.worker.ledger.flush()  # which brings the quotas
            id = await inquiry.answer(tasks.context, asked)
            with suppress(StoreError):  # the reply is in the outbox, and `serve` sends what this cannot
                await tasks.worker.ledger.save()
                await tasks.worker.work(id)
                for unsent in await store.read(outbox.unsent):
                    if unsent.id == id and unsent.error:
                        options.warn(f"the reply is in the outbox, {unsent.state}: {unsent.error}")
