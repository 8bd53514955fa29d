"""The checker of a system with a harmonic tone network. It assesses initials and finals too."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from msdhmm.assess.assessment import AssessedSyllable, Assessment, ExtraSpeech, Pronunciation
from msdhmm.assess.buzz import is_buzz
from msdhmm.assess.checker import NO_VOICE, Assessed, Checker
from msdhmm.assess.following import Extra, follow
from msdhmm.assess.pronunciation import UnitScorer
from msdhmm.assess.tone_sources import ToneSource
from msdhmm.assess.verdicts import PRONUNCIATION_THRESHOLDS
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
    """Each syllable's span, pronunciation and uncalibrated tone scores, by place in the text."""

    spans: dict[int, Span]
    pronunciations: dict[int, Pronunciation]
    sources: dict[int, np.ndarray]  # (sources, tones)
    missing: dict[int, int]  # the frame at which each of the others was due
    extra: list[Extra]


def _matches(evidence: SyllableEvidence, known: int) -> bool:
    """Tell whether enough of a text's `known` syllables were said as written for it to match."""
    said = evidence.pronunciations.values()
    if known <= _FEW:  # any speech is then an attempt at the text
        return bool(said)
    # Another text's syllables often pass the usual threshold.
    least = PRONUNCIATION_THRESHOLDS["strict"].wrong_below
    fitting = sum(syllable.with_merged >= least for syllable in said)
    return fitting >= max(_FITTING_OF_SAID * len(said), _FITTING_OF_ALL * known)


def _is_light(span: Span, before: Span, level: np.ndarray) -> bool:
    """Tell whether a syllable is shorter or softer than the one before, by each frame's `level`."""
    is_shorter = span.end - span.tone_start <= before.end - before.tone_start
    peak, peak_before = level[span.start : span.end].max(), level[before.start : before.end].max()
    return bool(is_shorter or peak < peak_before - _SOFTER_NATS)


class NetworkChecker(Checker):
    """Finds and scores the syllables by the small network, and their tones by `sources`."""

    def __init__(
        self, small: Acoustics, sources: dict[str, ToneSource], calibration: Calibration
    ) -> None:
        super().__init__(small.model.phone_set)
        assert small.network is not None
        self._small, self.sources, self._calibration = small, sources, calibration
        facts = facts_of(small.model.language)
        self._units = UnitScorer(small.model, small.network, facts.merged_sounds)
        self._weak = facts.weak_syllables

    def _table(self, speech: Speech, raw: RawFeatures, syllables: int) -> np.ndarray:
        """Return the unit scores, averaged over the original, speed-normalised and VTLN speech.

        The network's errors on high and slow voices differ from one version to the next.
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
        """Find and score the toneless syllables `bases`. The places in `optional` may be unsaid."""
        nothing = SyllableEvidence({}, {}, {}, dict.fromkeys(range(len(bases)), 0), [])
        hertz = speech.pitch[:, 0]
        if not hertz.any() or len(bases) > _FASTEST * (speech.seconds + 1):
            return nothing
        units, raw = self._units, with_pitch_range(self._small.features(speech), voice_hz)
        table = self._table(speech, raw, len(bases))
        has_speech = units.speech_frames(table) >= _VOICED_FRAMES
        if not has_speech or is_buzz(speech.samples, speech.rate, hertz):
            return nothing
        followed, evidence = follow(units, table, bases, optional), nothing._replace(missing={})
        for place, (base, (start, end)) in enumerate(zip(bases, followed.spans, strict=True)):
            if end == start:
                evidence.missing[place] = start
                continue
            onset = 0
            if base != UNKNOWN:
                evidence.pronunciations[place] = goodness = units.goodness(table[start:end], base)
                rival = goodness.rivals[0]
                said = base if goodness.probability >= rival.probability else rival.base
                onset = units.final_start(table[start:end], said)
            evidence.spans[place] = Span(start, start + onset, end, NO_TONE)
        if places := list(evidence.spans):
            spans = without_silent_tails(raw, list(evidence.spans.values()))
            tones = np.stack([source(speech, raw, spans) for source in self.sources.values()], 1)
            evidence.spans.update(zip(places, spans, strict=True))
            evidence.sources.update(zip(places, tones, strict=True))
        for extra in followed.extra:
            if (raw.pitch[extra.start : extra.end, 0] > 0).sum() >= _VOICED_FRAMES:
                evidence.extra.append(extra)
        return evidence

    def _assessment(
        self, speech: Speech, bases: Sequence[str], voice_hz: np.ndarray, optional: Collection[int]
    ) -> Assessment:
        """Gather the evidence on each syllable, calibrate its tones, and time it in seconds."""
        evidence = self.evidence(speech, bases, voice_hz, optional)
        level = loudness(speech.features)
        fits = _matches(evidence, sum(base != UNKNOWN for base in bases))
        are_lone = all(a.end < b.start for a, b in pairwise(evidence.spans.values()))
        calibration = self._calibration.for_lone_syllables() if are_lone else self._calibration

        def assessed(place: int, base: str) -> AssessedSyllable:
            if place in evidence.missing:
                due, count = speech.time_of(evidence.missing[place]), self._phone_set.tone_count
                chance = dict.fromkeys(range(1, count + 1), 1 / count)
                return AssessedSyllable(due, due, due, NO_TONE, chance, fits)
            span, before = evidence.spans[place], evidence.spans.get(place - 1)
            (row,) = np.exp(calibration.log_probabilities(evidence.sources[place][None]))
            tones = of_possible_tones(row, base, self._phone_set)
            is_light = before is not None and _is_light(span, before, level)
            start, tone_start, end = map(speech.time_of, span[:3])
            tone, goodness = max(tones, key=tones.__getitem__), evidence.pronunciations[place]
            return AssessedSyllable(start, tone_start, end, tone, tones, fits, goodness, is_light)

        syllables = [None if base == UNKNOWN else assessed(n, base) for n, base in enumerate(bases)]
        time_of = speech.time_of
        extra = [ExtraSpeech(time_of(a), time_of(b), repeats) for a, b, repeats in evidence.extra]
        return Assessment(syllables, fits, speech.pitch[:, 0], voice_hz, extra)

    def _assess_phrase(
        self, speech: Speech, bases: Sequence[str], voice_hz: np.ndarray
    ) -> Assessed:
        return self._assessment(speech, bases, voice_hz, ()).syllables

    def assess(
        self, speech: Speech, sentences: Sequence[Sentence], workers: Workers, voice_hz: np.ndarray
    ) -> Assessment:
        names = syllables_of(words_of(sentences))
        optional = {place for place, name in enumerate(names) if name in self._weak}
        return self._assessment(speech, self._phone_set.without_tones(names), voice_hz, optional)
