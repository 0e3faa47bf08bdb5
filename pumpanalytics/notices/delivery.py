"""Sending a notice to everyone. Passwords and secret addresses come from the environment alone."""

import logging
import os
import re
import smtplib
import ssl
import time
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate, make_msgid
from typing import Protocol
from urllib.parse import parse_qsl, urlsplit

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType, OverflowMode

from pumpanalytics.core.connection_faults import ConnectionFault, connection_fault
from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.workspace.operations import (
    APPRISE_VARIABLE,
    PASSWORD_VARIABLE,
    WEBHOOK_VARIABLE,
    Email,
    Notify,
)

RETRY_PAUSES_S = (2.0, 10.0)
_MAIL_TIMEOUT_S = 30
_MAIL_PORTS = {"starttls": 587, "ssl": 465, "none": 25}
_SHORTEST_PART = 1000  # characters; a service that takes fewer, such as SMS, gets the beginning alone
# A redirect turns the POST into a GET, and the page that answers it would pass for a delivery.
_ASSET = AppriseAsset(app_id="pumpanalytics", app_desc="pumpanalytics", http_redirects=False)
logging.getLogger("apprise").propagate = False  # it quotes addresses with their secrets
logging.getLogger("apprise").setLevel(logging.DEBUG)  # only there does it say why a connection failed

_CAUSES: dict[ConnectionFault | None, str] = {
    "certificate": "its certificate is not trusted. Check the host's name, and that this machine trusts the "
    "authority that issued it.",
    "encryption": "it does not offer that kind of encryption there. Check the port, and security or https.",
    "login": "it refused the login. Check the user and the password or token.",
    "name": "its host name is not known. Check the spelling.",
    "closed": "nothing listens at that host and port. Check both, and that the server is running.",
    "silent": "it did not answer in time. Check the host and port, and any firewall between.",
    "dropped": "it broke off the connection. Check the port, and security or https.",
}


class Recipient(Protocol):
    @property
    def label(self) -> str:
        """Safe to show: it holds no secret."""

    def send(self, subject: str, body: str, urgent: bool) -> str | None:
        """Returns why it was not delivered."""


def find_recipients(notify: Notify) -> list[Recipient]:
    """Everyone who is configured; nobody by default. Nothing is sent, so this also checks the set-up."""
    recipients: list[Recipient] = []
    if email := notify.email:
        if email.user and not os.environ.get(PASSWORD_VARIABLE):
            raise WorkspaceError(f"notify.email has a user but no password. Put it in {PASSWORD_VARIABLE}.")
        recipients += [_Mailbox(address, email) for address in email.to]
    if url := os.environ.get(WEBHOOK_VARIABLE, "").strip():
        recipients.append(_webhook(url))
    for number, url in enumerate(os.environ.get(APPRISE_VARIABLE, "").split(), 1):
        recipients.append(_other_service(f"address {number} of {APPRISE_VARIABLE}", url))
    return recipients


def deliver(recipients: list[Recipient], subject: str, body: str, urgent: bool) -> list[str]:
    """Send to each, and again to those that refuse. Returns why each that was never reached was not."""
    faults: dict[int, str | None] = dict.fromkeys(range(len(recipients)))
    for pause_s in (0, *RETRY_PAUSES_S):
        if faults:
            time.sleep(pause_s)
            faults = {n: fault for n in faults if (fault := recipients[n].send(subject, body, urgent))}
    return [f"Sending to {recipients[n].label} failed: {fault}" for n, fault in faults.items()]


@frozen
class _Mailbox:
    """Not through Apprise, which decodes a password as if it stood in a URL, and cuts o'brien@ to brien@."""

    label: str  # the address
    email: Email

    def send(self, subject: str, body: str, urgent: bool) -> str | None:
        email, message = self.email, EmailMessage(SMTP.clone(cte_type="7bit"))
        message["From"], message["To"], message["Subject"] = email.sender, self.label, subject
        message["Date"] = formatdate(localtime=True)
        message["Message-ID"] = make_msgid(domain=email.sender.partition("@")[2])
        message.set_content(body)
        try:
            with self._server() as server:
                if email.security == "starttls":
                    server.starttls(context=ssl.create_default_context())
                if email.user:
                    server.login(email.user, os.environ[PASSWORD_VARIABLE])
                server.send_message(message, email.sender, [self.label])
        except UnicodeError:
            return "the host, user or password has a letter that SMTP cannot carry. Use ASCII in them."
        except OSError as error:  # smtplib's and ssl's errors too
            said = f"{type(error).__name__}: {error}"
            return _CAUSES.get(connection_fault(said), f"the mail server refused it ({said}).")
        return None

    def _server(self) -> smtplib.SMTP:
        host, port = self.email.host, self.email.port or _MAIL_PORTS[self.email.security]
        if self.email.security == "ssl":
            return smtplib.SMTP_SSL(host, port, timeout=_MAIL_TIMEOUT_S, context=ssl.create_default_context())
        return smtplib.SMTP(host, port, timeout=_MAIL_TIMEOUT_S)


@frozen
class _Service:
    label: str
    service: NotifyBase

    def send(self, subject: str, body: str, urgent: bool) -> str | None:
        said: list[tuple[str, str]] = []
        if Apprise(self.service).notify(
            body,
            subject,
            NotifyType.WARNING if urgent else NotifyType.INFO,
            body_format=NotifyFormat.TEXT,
            log_callback=lambda entry, _: said.append((entry.level, entry.message)),
            log_level=logging.DEBUG,
        ):
            return None
        warned = " ".join(words for level, words in said if level in ("WARNING", "ERROR"))
        if re.search(r"error=30\d", warned):
            return "it answered with a redirect, and took nothing. Give the address that it leads to."
        # The exception quotes the address, so it is read and never shown.
        raised = " ".join(words for _, words in said if words.startswith("Socket Exception"))
        raised = re.sub(r"url: \S+", "", raised)
        unexplained = f"{warned.rstrip('.') or 'no answer'}. Check its address and login."
        return _CAUSES.get(connection_fault(raised or warned), unexplained)


def _webhook(url: str) -> _Service:
    remedy = "Give an http:// or https:// address."
    try:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError
        keys = {
            "schema": "json",
            "secure": parts.scheme == "https",
            "host": f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname,
            "port": parts.port,
            # Apprise decodes these two itself.
            "user": parts.username,
            "password": parts.password,
            "fullpath": parts.path,
            "params": dict(parse_qsl(parts.query, keep_blank_values=True)),
        }
    except ValueError:
        raise WorkspaceError(f"{WEBHOOK_VARIABLE} cannot be used. {remedy}") from None
    return _service(WEBHOOK_VARIABLE, keys, remedy)


def _other_service(label: str, url: str) -> _Service:
    """Apprise would send a long text whole, and a chat service would refuse it."""
    recipient = _service(label, url, "Give Apprise URLs, with spaces between them.")
    if not re.search(r"[?&]overflow=", url):
        roomy = recipient.service.body_maxlen >= _SHORTEST_PART
        recipient.service.overflow_mode = OverflowMode.SPLIT if roomy else OverflowMode.TRUNCATE
    return recipient


def _service(label: str, address: str | dict[str, object], remedy: str) -> _Service:
    service = Apprise.instantiate(address, asset=_ASSET)
    if service is None:
        raise WorkspaceError(f"Nothing can be sent to {label}. {remedy}")
    return _Service(label, service)
