"""Where a harvest is kept. Once whole, it is written out as an export, and indexed like any other."""

import hashlib
import time
from pathlib import Path

from broker.settings.targets import TargetSettings


class HarvestFolder:
    def __init__(self, settings: TargetSettings, state: Path) -> None:
        what = ascii((settings.oai.strip(), settings.oai_set, settings.oai_format))
        self.path = state.absolute() / "harvests" / hashlib.sha256(what.encode()).hexdigest()[:16]
        self.store = self.path / "harvest.sqlite"
        self.export = self.path / "harvest.mrc"
        self.mark = self.path / "harvested"  # touched when a harvest ends
        self._seconds = settings.harvest_hours * 3600

    @property
    def harvested(self) -> float:
        """When the last harvest ended, or 0."""
        try:
            return self.mark.stat().st_mtime if self.export.exists() else 0.0
        except OSError:
            return 0.0

    def is_due(self) -> bool:
        return not 0 <= time.time() - self.harvested + 1 < self._seconds + 1
