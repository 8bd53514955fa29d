"""The checker of a system with a harmonic tone network. It assesses initials and finals too."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from msdhmm.assess.assessment import (
    AssessedSyllable,
    Assessment,
    ExtraSpeech,
    Pronunciation,
    SoundCalibration,
)
from msdhmm.assess.buzz import is_buzz
from msdhmm.assess.checker import NO_VOICE, Assessed, Checker
from msdhmm.assess.following import Extra, follow
from msdhmm.assess.matching import matches_text
from msdhmm.assess.pronunciation import UnitScorer
from msdhmm.assess.tone_sources import ToneSource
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
from msdhmm.transcribe.voice_activity import speech_evidence

_FEW = 3  # syllables
_MARGIN_FRAMES = 20  # in a clip that is cut close, the networks would miss the first consonant
_LARGE_SHARE = 0.8
# Factors on the tones' scales, which are fitted to sentences and the large network.
_LONE_SHARPNESS, _FALLBACK_SHARPNESS = 1.1, 0.8
_VOICED_FRAMES = 8  # less is a breath or a knock
_VOICE_EVIDENCE = 5.5  # the voice activity detector's; a crowd's babble reaches 5
_SOFTER_NATS = 0.7
_FASTEST = 20  # syllables a second, and as many more, beyond which a text is not looked for


class SyllableEvidence(NamedTuple):
    """Each syllable's span, pronunciation and uncalibrated tone scores, by place in the text."""

    spans: dict[int, Span]
    pronunciations: dict[int, Pronunciation]
    sources: dict[int, np.ndarray]  # (sources, tones)
    missing: dict[int, int]  # the frame at which each of the others was due
    extra: list[Extra]
    light: set[int]  # the places that are shorter or softer than the one before


def _is_light(span: Span, before: Span, level: np.ndarray) -> bool:
    """Tell whether a syllable is shorter or softer than the one before, by each frame's `level`."""
    is_shorter = span.end - span.tone_start <= before.end - before.tone_start
    peak, peak_before = level[span.start : span.end].max(), level[before.start : before.end].max()
    return bool(is_shorter or peak < peak_before - _SOFTER_NATS)


class NetworkChecker(Checker):
    """Finds and scores the syllables by the networks, and their tones by `sources`.

    It does without the `large` network if that is None. `sounds` must be fitted to the same choice.
    """

    def __init__(
        self,
        small: Acoustics,
        large: Acoustics | None,
        sources: dict[str, ToneSource],
        tones: Calibration,
        sounds: SoundCalibration,
    ) -> None:
        super().__init__(small.model.phone_set)
        assert small.network is not None
        self._small, self._large = small.network, large and large.network
        self._features, self.sources = (large or small).features, sources
        self._tones, self._sounds, self.is_fallback = tones, sounds, large is None
        facts = facts_of(small.model.language)
        self._units = UnitScorer(small.model, small.network, facts.merged_sounds)
        self._weak = facts.weak_syllables

    def unit_scores(self, speech: Speech, syllables: int) -> tuple[Speech, RawFeatures, np.ndarray]:
        """Return the speech with margins, its features, and the networks' mean unit scores.

        Alone, the small network also takes a sentence at a usual speed and with VTLN, since its
        errors on slow and high voices differ from one version to the next.
        """
        if syllables <= _FEW and not self._small.needs_vtln:
            speech = speech.without_search_for_warp()  # which so little speech would not show
        speech = speech.with_margins(_MARGIN_FRAMES)
        units, raw = self._units, self._features(speech)
        tables = [units.table(self._small, raw)]
        if self._large:
            tables.append(units.table(self._large, raw))
            return speech, raw, units.mean_of(tables, (1 - _LARGE_SHARE, _LARGE_SHARE))
        if syllables > _FEW:
            if (slowness := units.slowness(tables[0], syllables)) > 1:
                tables.append(units.table(self._small, raw, slowness))
            if speech.voice.warp != 1 and not self._small.needs_vtln:
                warped = encode(speech.samples, speech.rate, None, speech.voice.warp)
                tables.append(units.table(self._small, raw._replace(encoding=warped)))
        return speech, raw, units.mean_of(tables, [1] * len(tables))

    def evidence(
        self,
        speech: Speech,
        bases: Sequence[str],
        voice_hz: np.ndarray = NO_VOICE,
        optional: Collection[int] = (),
    ) -> SyllableEvidence:
        """Find and score the toneless syllables `bases`. The places in `optional` may be unsaid.

        Frames count from the start of the margin.
        """
        nothing = SyllableEvidence({}, {}, {}, dict.fromkeys(range(len(bases)), 0), [], set())
        if not speech.pitch[:, 0].any() or len(bases) > _FASTEST * (speech.seconds + 1):
            return nothing
        speech, raw, table = self.unit_scores(speech, len(bases))
        units, raw = self._units, with_pitch_range(raw, voice_hz)
        has_speech = units.speech_frames(table) >= _VOICED_FRAMES
        if not has_speech or is_buzz(speech.samples, speech.rate, speech.pitch[:, 0]):
            return nothing
        followed, evidence = follow(units, table, bases, optional), nothing._replace(missing={})
        for place, (base, (start, end)) in enumerate(zip(bases, followed.spans, strict=True)):
            if end == start:
                evidence.missing[place] = start
                continue
            onset = 0
            if base != UNKNOWN:
                goodness = units.goodness(table[start:end], base)._replace(calibration=self._sounds)
                evidence.pronunciations[place] = goodness
                rival = goodness.rivals[0]
                said = base if goodness.probability >= rival.probability else rival.base
                onset = units.final_start(table[start:end], said)
            evidence.spans[place] = Span(start, start + onset, end, NO_TONE)
        if places := list(evidence.spans):
            spans = without_silent_tails(raw, list(evidence.spans.values()))
            tones = np.stack([source(speech, raw, spans) for source in self.sources.values()], 1)
            evidence.spans.update(zip(places, spans, strict=True))
            evidence.sources.update(zip(places, tones, strict=True))
            level, at = loudness(raw), evidence.spans
            evidence.light.update(
                n for n in at if n - 1 in at and _is_light(at[n], at[n - 1], level)
            )
        for extra in followed.extra:
            if (raw.pitch[extra.start : extra.end, 0] > 0).sum() >= _VOICED_FRAMES:
                evidence.extra.append(extra)
        return evidence

    def _assessment(
        self,
        speech: Speech,
        bases: Sequence[str],
        voice_hz: np.ndarray,
        optional: Collection[int],
        has_voice: bool = True,
    ) -> Assessment:
        """Gather the evidence on each syllable, calibrate its tones, and time it in seconds."""
        evidence = self.evidence(speech, bases, voice_hz, optional)
        known = sum(base != UNKNOWN for base in bases) - len(evidence.missing.keys() & optional)
        said, spans = evidence.pronunciations.values(), evidence.spans.values()
        fits = has_voice and matches_text(said, spans, evidence.extra, known)
        are_lone = all(a.end < b.start for a, b in pairwise(evidence.spans.values()))
        joined = _FALLBACK_SHARPNESS if self.is_fallback else 1.0
        calibration = self._tones.for_checking(_LONE_SHARPNESS if are_lone else joined)

        def time_of(frame: int) -> float:
            return speech.time_of(min(max(frame - _MARGIN_FRAMES, 0), len(speech.pitch)))

        def assessed(place: int, base: str) -> AssessedSyllable:
            if place in evidence.missing:
                due, count = time_of(evidence.missing[place]), self._phone_set.tone_count
                chance = dict.fromkeys(range(1, count + 1), 1 / count)
                return AssessedSyllable(due, due, due, NO_TONE, chance, fits)
            span, is_light = evidence.spans[place], place in evidence.light
            (row,) = np.exp(calibration.log_probabilities(evidence.sources[place][None]))
            tones = of_possible_tones(row, base, self._phone_set)
            start, tone_start, end = map(time_of, span[:3])
            tone, goodness = max(tones, key=tones.__getitem__), evidence.pronunciations[place]
            return AssessedSyllable(start, tone_start, end, tone, tones, fits, goodness, is_light)

        syllables = [None if base == UNKNOWN else assessed(n, base) for n, base in enumerate(bases)]
        extra = [ExtraSpeech(time_of(a), time_of(b), repeats) for a, b, repeats in evidence.extra]
        return Assessment(syllables, fits, speech.pitch[:, 0], voice_hz, extra)

    def assess_phrase(self, speech: Speech, bases: Sequence[str], voice_hz: np.ndarray) -> Assessed:
        return self._assessment(speech, bases, voice_hz, ()).syllables

    def assess(
        self, speech: Speech, sentences: Sequence[Sentence], workers: Workers, voice_hz: np.ndarray
    ) -> Assessment:
        names = syllables_of(words_of(sentences))
        optional = {place for place, name in enumerate(names) if name in self._weak}
        has_voice = bool(speech_evidence(speech.samples, speech.rate).max() >= _VOICE_EVIDENCE)
        bases = self._phone_set.without_tones(names)
        return self._assessment(speech, bases, voice_hz, optional, has_voice)
