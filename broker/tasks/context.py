"""What every part of the task service works with."""

from dataclasses import dataclass, field

import trio

from broker.access.gate import Gate
from broker.federation.federation import Federation
from broker.settings.config import Config
from broker.settings.targets import TargetSettings
from broker.settings.tasks import Prices
from broker.settings.web import WebSettings
from broker.tasks.sender import Sender
from broker.tasks.store.database import Store
from broker.translations import Language, languages
from broker.translations.tags import best_match


class Bell:
    """Tells waiters in this process at once of what those in other processes find by looking."""

    def __init__(self) -> None:
        self.next = trio.Event()  # take it before looking, so that no ring is missed

    def ring(self) -> None:
        rung, self.next = self.next, trio.Event()
        rung.set()


@dataclass
class Context:
    federation: Federation
    gate: Gate
    store: Store
    sender: Sender | None
    bell: Bell = field(default_factory=Bell)
    _offered: tuple[WebSettings, dict[str, Language]] | None = None

    @property
    def config(self) -> Config:
        return self.federation.config

    def settings_of(self, member: str) -> TargetSettings | None:
        """None once it has left the consortium."""
        target = self.federation.targets.get(member)
        return target.member.settings if target else None

    def prices_of(self, member: str) -> Prices:
        return self.settings_of(member) or Prices()

    def name_of(self, member: str) -> str:
        target = self.federation.targets.get(member)
        return target.name if target else member

    def language(self, tag: str) -> Language:
        """For mail. The translations are read once, and again after a reload."""
        web = self.config.web
        if self._offered is None or self._offered[0] is not web:
            self._offered = web, languages(web.translations)
        offered = self._offered[1]
        return offered[best_match([tag, web.language], offered) or "en"]
