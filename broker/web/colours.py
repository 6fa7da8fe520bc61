"""The operator's colours as a stylesheet, with text that stays readable on them in light and in dark."""

import colorsys

from broker.settings.web import WebSettings

MIN_CONTRAST = 4.5  # WCAG AA, for text

# Of the backgrounds in base.css, those on which a link is hardest to read.
_LIGHT, _DARK = "#f0ede5", "#382d14"
_WHITE, _BLACK = "#ffffff", "#000000"


def stylesheet(settings: WebSettings) -> str:
    """Empty if no colour is set. It follows base.css, and replaces some of its variables."""
    light: dict[str, str] = {}
    dark: dict[str, str] = {}
    if colour := settings.colour:
        text = max(_WHITE, _BLACK, key=lambda each: contrast(each, colour))
        light |= {"deep": colour, "on-deep": text, "on-deep-soft": text, "mark-on-deep": text}
    if accent := settings.accent_colour or settings.colour:
        light["accent"], dark["accent"] = _readable(accent, _LIGHT, 0), _readable(accent, _DARK, 1)
    if not light:
        return ""
    return f"{_rule(light)}\n@media (prefers-color-scheme: dark) {{ {_rule(dark)} }}\n"


def contrast(one: str, other: str) -> float:
    darker, lighter = sorted(map(_luminance, (one, other)))
    return (lighter + 0.05) / (darker + 0.05)


def _readable(colour: str, background: str, towards: int) -> str:
    """The colour, moved towards black (0) or white (1) no further than it has to be."""
    hue, lightness, saturation = colorsys.rgb_to_hls(*_channels(colour))
    for step in range(101):
        channels = colorsys.hls_to_rgb(hue, lightness + (towards - lightness) * step / 100, saturation)
        moved = "#" + "".join(f"{round(each * 255):02x}" for each in channels)
        if contrast(moved, background) >= MIN_CONTRAST:
            break
    return moved


def _channels(colour: str) -> list[float]:
    digits = colour[1:] if len(colour) == 7 else "".join(2 * each for each in colour[1:])
    return [each / 255 for each in bytes.fromhex(digits)]


def _luminance(colour: str) -> float:
    red, green, blue = (
        c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in _channels(colour)
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def _rule(variables: dict[str, str]) -> str:
    return ":root { " + " ".join(f"--{name}: {value};" for name, value in variables.items()) + " }"
