"""Unicode normalisation that takes linear time whatever a catalogue sends."""

import re
import unicodedata
from typing import Literal

# Normalising sorts each run of accents, in quadratic time. No language has a run near this long.
_LONG_RUN = re.compile(r"[^\w\x00-\x7f]{200}")


def normalise(text: str, form: Literal["NFC", "NFD"] = "NFC") -> str:
    if len(text) > 1000:
        text = _LONG_RUN.sub("\\g<0>\u034f", text)  # an invisible character that ends a run
    return unicodedata.normalize(form, text)
