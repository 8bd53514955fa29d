"""What a training corpus calls its tiers of speech, so that a new draft's tier is called the same.

The next training then finds the draft's tier, and takes its speaker for the one that it knows.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.text import read_json, write_json
from msdhmm.runtime.errors import UserError
from msdhmm.transcripts.tiers import names_nobody, rank_of_name, role_of

TIER_NAMES = "tier_names.json"  # beside the data directories, and in a system's folder
_VERSION = 1
_MAIN_SHARE = 0.75  # of the utterances, for their speaker to be taken for any new recording's


class TierName(NamedTuple):
    """A tier's name and its participant, either of which may be ""."""

    name: str = ""
    participant: str = ""

    def is_mentioned_in(self, text: str) -> bool:
        """Tell whether a file's or folder's name has this tier's speaker as a word."""
        speaker = self.participant or self.name.rpartition("@")[2]
        word, text = (unicodedata.normalize("NFC", part).casefold() for part in (speaker, text))
        is_name = len(word) > 1 and not names_nobody(word)
        return is_name and bool(re.search(rf"(?<![^\W\d_]){re.escape(word)}(?![^\W_])", text))


class TierNames(NamedTuple):
    """A corpus's tiers of speech, the commonest first, and the one for an unknown speaker."""

    known: tuple[TierName, ...] = ()
    usual: TierName = TierName()

    @classmethod
    def of_corpus(cls, utterances: Counter[TierName], wanted: Sequence[str]) -> "TierNames":
        """Summarise the count of utterances in each tier. `wanted` is corpus.speech_tiers."""
        known = tuple(  # an aligner's tier of words is no model for one of utterances
            tier
            for tier, _ in utterances.most_common()
            if wanted or rank_of_name(role_of(tier.name)) >= 0
        )
        if not known:
            return cls()
        if utterances[known[0]] > _MAIN_SHARE * utterances.total():
            return cls(known, known[0])
        role = known[0].name.partition("@")[0]
        is_found = role in wanted or (not wanted and names_nobody(role))
        return cls(known, TierName(role if is_found else known[0].name if wanted else ""))

    def for_draft(self, recording: Path | None, given: Sequence[str] = ()) -> TierName:
        """Choose a draft's tier: a `given` one, or that of a speaker whom the path mentions."""
        path = f"{recording.absolute().parent.name}/{recording.stem}" if recording else ""
        known = [tier for tier in self.known if tier.name in given] if given else self.known
        mentioned = [tier for tier in known if tier.is_mentioned_in(path)]
        if len({tier.participant or tier.name for tier in mentioned}) == 1:
            return mentioned[0]
        if given and self.usual.name not in given:
            return known[0] if len(known) == 1 else TierName(given[0])
        return self.usual

    def without_speakers(self) -> "TierNames":
        """Return what may be shared with a system, which is no person's name."""
        role = self.usual.name.partition("@")[0]
        return TierNames((), TierName(role if names_nobody(role) else ""))

    def save(self, folder: Path) -> None:
        """Store the names in a folder, or remove the stored ones if there are none."""
        if self == TierNames():
            (folder / TIER_NAMES).unlink(missing_ok=True)
        else:
            write_json(folder / TIER_NAMES, _VERSION, self._asdict())

    @classmethod
    def load(cls, folder: Path) -> "TierNames":
        if not (path := folder / TIER_NAMES).exists():
            return cls()
        stored = read_json(path, _VERSION)
        try:
            usual, *known = (TierName(*map(str, t)) for t in [stored["usual"], *stored["known"]])
        except (KeyError, TypeError):
            raise UserError(f"{path}: damaged. Delete it, or run the recipe again.") from None
        return cls(tuple(known), usual)
