"""Users' text, made safe for a terminal."""

import re

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """A control character could move the cursor or recolour the screen, so it is spelled out."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)
