"""The checker of a system that has a small network and an ear: it hears the whole syllable."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from msdhmm.assess.assessment import AssessedSyllable, Assessment, ExtraSpeech, Pronunciation
from msdhmm.assess.buzz import is_buzz
from msdhmm.assess.checker import NO_VOICE, Checker, Heard
from msdhmm.assess.following import Extra, follow
from msdhmm.assess.pronunciation import Units
from msdhmm.assess.tone_sources import Source
from msdhmm.assess.verdicts import SOUND_LINES
from msdhmm.features.recording import with_pitch_range
from msdhmm.features.store import RawFeatures
from msdhmm.io.arpa import UNKNOWN
from msdhmm.lang.language import syllables_of
from msdhmm.lang.loading import facts_of
from msdhmm.lang.phones import NO_TONE
from msdhmm.neural.encoding import encode
from msdhmm.runtime.parallel import Workers
from msdhmm.search.segments import Span
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.sentences import Sentence, words_of
from msdhmm.system.speech import Speech
from msdhmm.tone.calibration import Calibration, of_possible_tones
from msdhmm.tone.harmonic_network import loudness, without_silent_tails

_FEW, _FITTING_OF_SAID, _FITTING_OF_ALL = 3, 0.4, 0.2  # syllables; shares, for a text to match
_VOICED_FRAMES = 8  # less is a breath or a knock
_SOFTER_NATS = 0.7
_FASTEST = 20  # syllables a second, and as many more, beyond which a text is not looked for


class SyllableEvidence(NamedTuple):
    """By place in the text, for the syllables that were said."""

    spans: dict[int, Span]
    sounds: dict[int, Pronunciation]
    sources: dict[int, np.ndarray]  # (sources, tones)
    missing: dict[int, int]  # the frame at which each of the others was due
    extra: list[Extra]


def _matches(found: SyllableEvidence, known: int) -> bool:
    """In a few syllables, any speech is an attempt at the text."""
    least = SOUND_LINES["strict"].wrong_below  # another text's syllables often pass the usual line
    fitting = sum(each.own_or_merged >= least for each in found.sounds.values())
    if known <= _FEW:
        return bool(found.sounds)
    return fitting >= max(_FITTING_OF_SAID * len(found.sounds), _FITTING_OF_ALL * known)


class NetworkChecker(Checker):
    """The small network finds the syllables and judges their sounds, and `sources` their tones."""

    def __init__(
        self, small: Acoustics, sources: dict[str, Source], calibration: Calibration
    ) -> None:
        super().__init__(small.model.phone_set)
        assert small.network is not None
        self._small, self.sources, self._calibration = small, sources, calibration
        self._units = Units(
            small.model, small.network, facts_of(small.model.language).merged_sounds
        )
        self._weak = facts_of(small.model.language).weak_syllables

    def _table(self, speech: Speech, raw: RawFeatures, syllables: int) -> np.ndarray:
        """The mean over up to three views: as it is, with a man's formants, and at a usual speed.

        The network's errors on high and slow voices differ from one view to the next.
        """
        units, warp = self._units, speech.voice.warp
        tables = [units.table(raw)]
        if syllables <= _FEW:  # too little to tell the warp or the speed by
            return tables[0]
        if (slowness := units.slowness(tables[0], syllables)) > 1:
            tables.append(units.table(raw, slowness))
        if warp != 1 and not self._small.needs_warp:
            warped = encode(speech.samples, speech.rate, None, warp)
            tables.append(units.table(raw._replace(encoding=warped)))
        return units.mean_of(tables)

    def evidence(
        self,
        speech: Speech,
        bases: Sequence[str],
        voice_hz: np.ndarray = NO_VOICE,
        optional: Collection[int] = (),
    ) -> SyllableEvidence:
        """Before calibration. The places in `optional` need not be said."""
        nothing = SyllableEvidence({}, {}, {}, dict.fromkeys(range(len(bases)), 0), [])
        hertz = speech.pitch[:, 0]
        if not hertz.any() or len(bases) > _FASTEST * (speech.seconds + 1):
            return nothing
        units, raw = self._units, with_pitch_range(self._small.features(speech), voice_hz)
        table = self._table(speech, raw, len(bases))
        if units.speech_frames(table) < _VOICED_FRAMES or is_buzz(
            speech.samples, speech.rate, hertz
        ):
            return nothing
        followed, spans, sounds, missing = follow(units, table, bases, optional), {}, {}, {}
        for place, (base, (start, end)) in enumerate(zip(bases, followed.spans, strict=True)):
            if end == start:
                missing[place] = start
                continue
            onset = 0
            if base != UNKNOWN:
                sounds[place] = own = units.sounds(table[start:end], base)
                said = base if own.own >= own.rivals[0].probability else own.rivals[0].base
                onset = units.final_start(table[start:end], said)
            spans[place] = Span(start, start + onset, end, NO_TONE)
        timed = without_silent_tails(raw, list(spans.values())) if spans else []
        heard = (
            np.stack([each(speech, raw, timed) for each in self.sources.values()], 1)
            if spans
            else np.zeros(0)
        )
        extra = [
            e for e in followed.extra if (raw.pitch[e.start : e.end, 0] > 0).sum() >= _VOICED_FRAMES
        ]
        return SyllableEvidence(
            dict(zip(spans, timed, strict=True)),
            sounds,
            dict(zip(spans, heard, strict=True)),
            missing,
            extra,
        )

    def _hearing(
        self,
        speech: Speech,
        bases: Sequence[str],
        voice_hz: np.ndarray,
        optional: Collection[int] = (),
    ) -> Assessment:
        count = self._phone_set.tone_count
        found, level = self.evidence(speech, bases, voice_hz, optional), loudness(speech.features)
        fits, heard = _matches(found, sum(base != UNKNOWN for base in bases)), Heard()
        are_lone = all(a.end < b.start for a, b in pairwise(found.spans.values()))
        calibration = self._calibration.for_lone_syllables() if are_lone else self._calibration
        for place, base in enumerate(bases):
            if base == UNKNOWN:
                heard.append(None)
            elif place in found.missing:
                due, chance = speech.time_of(found.missing[place]), np.full(count, 1 / count)
                heard.append(
                    AssessedSyllable(
                        due, due, due, NO_TONE, dict(enumerate(chance.tolist(), 1)), fits
                    )
                )
            else:
                span, before = found.spans[place], found.spans.get(place - 1)
                (row,) = np.exp(calibration.log_probabilities(found.sources[place][None]))
                tones = of_possible_tones(row, base, self._phone_set)
                is_light = before is not None and bool(
                    span.end - span.tone_start <= before.end - before.tone_start
                    or level[span.start : span.end].max()
                    < level[before.start : before.end].max() - _SOFTER_NATS
                )
                start, tone_start, end = map(speech.time_of, span[:3])
                tone = max(tones, key=tones.__getitem__)
                heard.append(
                    AssessedSyllable(
                        start, tone_start, end, tone, tones, fits, found.sounds[place], is_light
                    )
                )
        extra = [
            ExtraSpeech(speech.time_of(a), speech.time_of(b), run) for a, b, run in found.extra
        ]
        return Assessment(heard, fits, speech.pitch[:, 0], voice_hz, extra)

    def _hear_phrase(self, speech: Speech, bases: Sequence[str], voice_hz: np.ndarray) -> Heard:
        return self._hearing(speech, bases, voice_hz).syllables

    def hear(
        self,
        speech: Speech,
        sentences: Sequence[Sentence],
        workers: Workers,
        voice_hz: np.ndarray = NO_VOICE,
    ) -> Assessment:
        names = syllables_of(words_of(sentences))
        optional = {place for place, name in enumerate(names) if name in self._weak}
        return self._hearing(speech, self._phone_set.without_tones(names), voice_hz, optional)
