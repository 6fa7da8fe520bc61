"""A real SMTP server on loopback, which by default wants STARTTLS."""

import contextlib
import email
import email.policy
import ssl

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.serving import free_ports


class Mailbox:
    def __init__(self):
        self.received = []  # (the envelope's recipients, the message)
        self.replies = []  # given to RCPT in turn, before it starts to accept
        self.settings = ""  # the contents of a [mail] table for it

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.replies:
            return self.replies.pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.received.append((envelope.rcpt_tos, message))
        return "250 OK"


@contextlib.contextmanager
def smtp_server(folder, tls="starttls", name="127.0.0.1", login=None):
    """`name` is the one on its certificate, and `login` a user and password that it insists on."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(name).configure_cert(context)
    authority.cert_pem.write_to_path(folder / "ca.pem")
    options = {
        "starttls": {"tls_context": context, "require_starttls": True},
        "implicit": {"ssl_context": context},
        "none": {},
    }[tls]
    if login:
        options["auth_required"] = True
        options["authenticator"] = lambda *given: AuthResult(
            success=tuple(part.decode() for part in given[-1]) == login, handled=False
        )
    mailbox, port = Mailbox(), free_ports(1)
    mailbox.settings = f'host = "127.0.0.1"\nport = {port}\nsender = "broker@example.org"\n'
    mailbox.settings += f'ca_file = "{folder}/ca.pem"\n'
    controller = Controller(mailbox, hostname="127.0.0.1", port=port, server_hostname="mail.test", **options)
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()
