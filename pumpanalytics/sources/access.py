"""What it takes to get into a source: its password, and the certificates to trust."""

import ipaddress
import os
import ssl
from pathlib import Path
from urllib.parse import quote, quote_plus, unquote, urlsplit

from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.historian import SourceError
from pumpanalytics.workspace.sources import SourceSettings


@frozen
class Access:
    """It holds no secret, but reads one from the environment when asked."""

    name: str
    settings: SourceSettings
    root: Path  # the workspace

    @property
    def variable(self) -> str:
        usual = f"PUMPANALYTICS_SOURCE_{self.name.upper().replace('-', '_')}_PASSWORD"
        return self.settings.named_variable or usual

    @property
    def user(self) -> str | None:
        return unquote(urlsplit(self.settings.address).username or "") or None

    @property
    def anonymous_url(self) -> str:
        parts = urlsplit(self.settings.address)
        return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()

    def password(self) -> str | None:
        if not (password := os.environ.get(self.variable)) and self.settings.named_variable:
            raise SourceError("no_password")
        return password or None

    @property
    def is_local(self) -> bool:
        parts = urlsplit(self.settings.address)
        if "host" in parts.query.casefold():  # the driver would go there instead
            return False
        try:
            return parts.hostname == "localhost" or ipaddress.ip_address(parts.hostname or "").is_loopback
        except ValueError:
            return False

    @property
    def needs_tls(self) -> bool:
        settings = self.settings
        return bool(settings.ca_file) or not self.is_local if settings.tls is None else settings.tls

    def file(self, name: str) -> Path:
        if not (path := self.root / name).is_file():
            raise SourceError("no_file", file=name)
        return path

    def ca_file(self) -> Path | None:
        return self.file(self.settings.ca_file) if self.settings.ca_file else None

    def tls_context(self) -> ssl.SSLContext:
        """It checks the server's name and certificate against `ca_file`, or else this machine's list."""
        return ssl.create_default_context(cafile=self.ca_file())

    def without_secret(self, text: str) -> str:
        password = os.environ.get(self.variable, "")
        for spelling in filter(None, [password, repr(password)[1:-1], quote(password), quote_plus(password)]):
            text = text.replace(spelling, "***")
        return text
