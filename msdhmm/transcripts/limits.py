"""How large a transcript may be for its recording. Each check costs less than the step it guards.

1. A file's size is checked before it is read.
2. Its lines or labels are counted before it is parsed, markup and all.
3. Its text is measured before anything is guessed about it, translations and repeats included.
4. What was spoken is measured before it is turned into syllables.
"""

import gzip
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from msdhmm.runtime.errors import UserError

Length = Callable[[], float | None]  # gives the recording's seconds, or None if they are unknown

_UNKNOWN_SECONDS = 3600
_SHOWN_PER_SPOKEN = 10  # subtitles may show a line again for each of its words


class Limit(NamedTuple):
    """An amount that grows with the recording's length, between a floor and a ceiling."""

    floor: int
    per_second: float
    ceiling: int

    def check(self, count: int, unit: str, source: object, length: Length, slack: int = 1) -> None:
        """Raise a UserError that names the limit, if `count` is over `slack` times the limit."""
        if count > slack * self.floor and count > slack * (most := self.at(seconds := length())):
            is_ours = seconds is None or most == self.ceiling
            raise UserError(
                f"{source}: the transcript has {count:,} {unit}, over the limit of {most:,}"
                + ("" if is_ours else f" for {seconds:.0f} s of audio")
                + ". Give only the text that is spoken in the recording, or cut both into parts."
            )

    def at(self, seconds: float | None) -> int:
        """Return the most that a recording of this length may have."""
        amount = round(self.per_second * (_UNKNOWN_SECONDS if seconds is None else seconds))
        return min(max(amount, self.floor), self.ceiling)


# Tiers of words, syllables, phones and tones have about 20 labels a second, and ELAN takes
# some 300 bytes for each. The floors leave room for vocabularies, drawings and fonts.
BYTES = Limit(20_000_000, 15_000, 300_000_000)
LINES = Limit(100_000, 50, 1_000_000)
LABELS = Limit(30_000, 50, 1_000_000)  # of all tiers together
TEXT_LINES = Limit(20_000, 15, 300_000)
CHARACTERS = Limit(20_000, 20_000 / 180, 5_000_000)  # several times what can be said


def refuse_large_file(path: Path, length: Length) -> None:
    """Raise a UserError if the file is too large to read. A gzipped one counts as unpacked."""
    BYTES.check(path.stat().st_size, "bytes", path, length)
    # A file that is not gzipped, or is damaged, is left to its reader.
    with suppress(OSError, EOFError, zlib.error), gzip.open(path) as unpacked:
        if unpacked.seek(BYTES.floor + 1) > BYTES.floor:
            BYTES.check(unpacked.seek(BYTES.at(length()) + 1), "bytes or more", path, length)


def refuse_long_text(lines: Sequence[str], source: Path, length: Length) -> None:
    """Raise a UserError if these lines cannot be the recording's, whatever is left out of them."""
    texts = list(filter(str.strip, lines))
    TEXT_LINES.check(len(texts), "lines of text", source, length)
    CHARACTERS.check(sum(map(len, texts)), "characters", source, length, _SHOWN_PER_SPOKEN)
