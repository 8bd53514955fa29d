"""The checker on real recordings: against their own texts, altered texts, and raters' labels."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np

from measure.recordings import recordings_in
from msdhmm.assess.assessment import Assessment, Expected, Text
from msdhmm.assess.checker import NO_VOICE
from msdhmm.assess.expected import text_of
from msdhmm.assess.network_checker import NetworkChecker
from msdhmm.assess.recording import load_checker
from msdhmm.assess.report import ToneReport
from msdhmm.assess.verdicts import STRICTNESS, judge, pauses_in
from msdhmm.features.extract import read_utterances
from msdhmm.io.audio.reading import read_audio
from msdhmm.io.text import read_tsv
from msdhmm.lang.language import Word, syllables_of
from msdhmm.lang.loading import MANDARIN, facts_of
from msdhmm.ready_made import find_system
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.system.sentences import Sentence, has_syllables, read_sentences, words_of
from msdhmm.system.speech import Speech
from msdhmm.system.trained_system import TrainedSystem

LABELS = "labels.tsv"
_LIST_WORDS, _LIST_PAUSE_SECONDS = 10, 0.4
_OTHERS = {
    "another syllable": (True, True),
    "another initial": (True, False),
    "another final": (False, True),
}
# The sounds that learners of Mandarin most often say for each other, as pinyin spells them.
_NEAR = {
    "a near initial": "b p,d t,g k,j q,z c,zh ch,z s,j x,q x,ch sh,r l,f h",
    "a near final": "an ang,ian iang,uan uang,ou uo,u v,ei ie,ao ou,ai ei,an en,ang eng,"
    "un ong,e uo",
}
_SHORT_SYLLABLES, _PASS_MARK = 3, 50
_NOISE_SECONDS = (1, 2, 4)

Outcome = tuple[str, str, str]  # a row of the table, a strictness, and a verdict


def near_syllables(name: str, title: str) -> list[str]:
    """Return the pinyin that differs from a tonal syllable by one of the pairs under `title`."""
    initial, final, tone = (
        re.split(r"([aeiouv]\D*)", name) if re.search("[aeiouv]", name) else "---"
    )
    pairs = [pair.split()[::step] for pair in _NEAR[title].split(",") for step in (1, -1)]
    if "initial" in title:
        return [other + final + tone for own, other in pairs if own == initial]
    return [initial + other + tone for own, other in pairs if own == final]


class _Bench(NamedTuple):
    system: TrainedSystem
    southern: bool
    short_texts: Sequence[Sequence[str]]  # the tonal syllables of each

    def _assess(self, speech: Speech, sentences: Sequence[Sentence]) -> Assessment:
        checker = load_checker(self.system, for_verdicts=True)
        return checker.assess(speech, sentences, Workers(), NO_VOICE)

    def _reports(self, speech: Speech, names: Sequence[str]) -> Iterator[tuple[str, ToneReport]]:
        """Judge speech against tonal syllables, taken as they stand, at each strictness."""
        model, sentence = self.system.model, Sentence("", [Word(name, (name,)) for name in names])
        assessment = self._assess(speech, [sentence])
        known = model.phone_set.syllables
        wanted = [Expected(name, *known[name][:2], frozenset([known[name].tone])) for name in names]
        text = Text(wanted, model.tone_shapes, model.speller, facts_of(model.language))
        return ((strictness, judge(assessment, text, strictness)) for strictness in STRICTNESS)

    def _verdicts_at(
        self, place: int, title: str, speech: Speech, names: Sequence[str]
    ) -> Iterator[Outcome]:
        for strictness, report in self._reports(speech, names):
            if title == "another syllable" and not report.matches_text:
                yield title, strictness, "wrong"
            else:
                yield (
                    title,
                    strictness,
                    report.syllables[place].verdict if report.syllables else "unsure",
                )

    def _other_tone(self, wanted: Expected, rng: np.random.Generator) -> Expected:
        """Give a syllable a tone that natives would not say there. Leave a neutral one as it is."""
        phone_set = self.system.model.phone_set
        neutral = facts_of(self.system.model.language).neutral_tone
        in_tones = phone_set.in_every_tone.get(wanted.base, ())
        tones = {phone_set.syllables[name].tone for name in in_tones}
        others = sorted(tones - wanted.accepted - {neutral or 0})
        if wanted.tone == neutral or not others:
            return wanted
        tone = int(rng.choice(others))
        return wanted._replace(tone=tone, accepted=frozenset([tone]))

    def own_text(
        self, speech: Speech, sentences: Sequence[Sentence], labels: str, rng: np.random.Generator
    ) -> Iterator[Outcome]:
        """Judge a recording against its text, and against that text with every tone altered.

        The assessment does not depend on the text's tones, so all can be altered at once.
        """
        model = self.system.model
        assessment = self._assess(speech, sentences)
        merged = facts_of(model.language).dialects.get("southern", ()) if self.southern else []
        text = text_of(model, self.system.language, sentences, pauses_in(assessment), merged)
        altered = text._replace(syllables=[self._other_tone(s, rng) for s in text.syllables])
        for strictness in STRICTNESS:
            reports = [iter(judge(assessment, t, strictness).syllables) for t in (text, altered)]
            pairs = zip(assessment.syllables, text.syllables, strict=True)
            for place, (heard, wanted) in enumerate(pairs):
                judged = [next(rows) for rows in reports] if heard else []
                first, second = [row.verdict for row in judged] or ["unsure"] * 2
                if labels:
                    rated = "right" if labels[place] == "r" else "wrong"
                    yield f"the raters' {rated} tones", strictness, first
                    # The raters judged tones alone, and a learner's sounds may be wrong too.
                    is_tone = first != "wrong" or "tone" in judged[0].problems
                    yield (
                        f"{rated} tones, by tone alone",
                        strictness,
                        first if is_tone else "unsure",
                    )
                elif wanted.base:
                    yield "its own text", strictness, first
                    if altered.syllables[place] != wanted:
                        yield "another tone", strictness, second

    def altered_texts(
        self, speech: Speech, names: list[str], rng: np.random.Generator
    ) -> Iterator[Outcome]:
        """Judge a recording against texts with one syllable changed, added or taken away."""
        known, place = self.system.model.phone_set.syllables, int(rng.integers(len(names)))
        said = known[names[place]]
        for title, differs in _OTHERS.items():
            others = [
                name
                for name, (_, tone, phones) in known.items()
                if tone == said.tone
                and (phones[0] != said.phones[0], phones[1:] != said.phones[1:]) == differs
            ]
            changed = [*names[:place], str(rng.choice(others or [""])), *names[place + 1 :]]
            if others:
                yield from self._verdicts_at(place, title, speech, changed)
        for title in _NEAR if self.system.model.language == MANDARIN else ():
            near = [
                (at, other)
                for at, name in enumerate(names)
                for other in near_syllables(name, title)
                if other in known
            ]
            for at, other in [near[rng.integers(len(near))]] if near else ():
                yield from self._verdicts_at(
                    at, title, speech, [*names[:at], other, *names[at + 1 :]]
                )
        yield from self.another_text("another short text", speech, names, rng)
        if len(names) > 1:
            longer = [*names[:place], str(rng.choice(list(known))), *names[place:]]
            yield from self._verdicts_at(place, "a syllable too many", speech, longer)
            for strictness, report in self._reports(speech, names[:place] + names[place + 1 :]):
                yield "a syllable too few", strictness, "wrong" if report.extra else "right"

    def another_text(
        self, title: str, speech: Speech, names: Sequence[str], rng: np.random.Generator
    ) -> Iterator[Outcome]:
        """Judge a recording against a word that it lacks. That is caught if it scores under 50."""
        bases = self.system.model.phone_set.without_tones
        others = [text for text in self.short_texts if not {*bases(text)} & {*bases(names)}]
        for strictness, report in self._reports(speech, others[rng.integers(len(others))]):
            yield title, strictness, "wrong" if report.score < _PASS_MARK else "right"

    def lists(
        self, items: Sequence[tuple[Speech, str]], rng: np.random.Generator
    ) -> Iterator[Outcome]:
        """Judge lone syllables joined into a list, with one skipped and another repeated."""
        skipped, repeated = rng.choice(len(items), 2, replace=False).tolist()
        pause = np.zeros(round(_LIST_PAUSE_SECONDS * items[0][0].rate), np.float32)
        order = sorted([*(n for n in range(len(items)) if n != skipped), repeated])
        sounds = [np.append(items[n][0].samples, pause) for n in order]
        starts = np.cumsum([0, *map(len, sounds)]) / items[0][0].rate
        bounds = starts[order.index(repeated) :][[0, 2]]
        speech = Speech(self.system.model, np.concatenate(sounds))
        for strictness, report in self._reports(speech, [name for _, name in items]):
            is_told = any(bounds[0] < (start + end) / 2 < bounds[1] for start, end in report.extra)
            yield "in a list, a repeated word", strictness, "wrong" if is_told else "right"
            for place, row in enumerate(report.syllables):
                if place == skipped:
                    is_told = row.verdict == "wrong" and "missing" in row.problems
                    yield "in a list, a skipped word", strictness, "wrong" if is_told else "right"
                else:
                    yield "in a list, the other words", strictness, row.verdict


def _recordings(
    system: TrainedSystem, folder: Path, every: int
) -> Iterator[tuple[Speech, str, str]]:
    """Yield each recording with its text, and its raters' labels if the folder has those."""
    model, rate = system.model, system.model.features.sample_rate
    if (folder / LABELS).exists():
        rows = list(read_tsv(folder / LABELS, ("file", "text", "labels")))
        for _, (file, text, labels) in rows[::every]:
            yield Speech(model, read_audio(folder / file, rate), file), text, labels
    else:
        for clip in recordings_in(folder)[::every]:
            yield Speech(model, read_utterances([clip], rate)[0], clip.id), clip.text, ""


def _short_texts(system: TrainedSystem) -> list[list[str]]:
    """Return the syllables of the language's drill words, or each syllable if it has none."""
    drills, known = facts_of(system.model.language).drills, system.model.phone_set.syllables
    texts = (syllables_of(system.language.as_spoken(text)) for text in chain(*drills.values()))
    words = [
        names for names in texts if len(names) <= _SHORT_SYLLABLES and known.keys() >= {*names}
    ]
    return words or [[name] for name in known]


def _noises(system: TrainedSystem, folder: Path) -> Iterator[Speech]:
    """Cut each recording in a folder into pieces, which take _NOISE_SECONDS in turn."""
    for clip in recordings_in(folder):
        whole = Speech(system.model, read_utterances([clip], system.model.features.sample_rate)[0])
        start = 0
        for seconds in cycle(_NOISE_SECONDS):
            if start + seconds > whole.seconds:
                break
            yield whole.cut(start, start := start + seconds)


def _print_table(counts: Counter[Outcome]) -> None:
    """Print the table of verdicts. A skip or a repeat that is reported counts as called wrong."""
    headings = " | ".join(f"{name}: wrong, unsure %" for name in STRICTNESS)
    print(f"| judged against | count | {headings} |")
    print("|---" * (2 + len(STRICTNESS)) + "|")
    for title in dict.fromkeys(title for title, _, _ in counts):
        total = sum(n for (row, _, _), n in counts.items() if row == title) // len(STRICTNESS)
        cells = (
            ", ".join(
                f"{100 * counts[title, name, verdict] / total:.1f}"
                for verdict in ("wrong", "unsure")
            )
            for name in STRICTNESS
        )
        print(f"| {title} | {total} | {' | '.join(cells)} |")


def score_verdicts(
    model: str,
    folder: Path,
    every: int,
    southern: bool,
    workers: Workers,
    noise: Path | None = None,
) -> None:
    """Check each recording by itself, and print the verdicts by row and strictness."""
    bench = _Bench(system := TrainedSystem(find_system(model)), southern, _short_texts(system))
    if isinstance(checker := load_checker(system, for_verdicts=True), NetworkChecker):
        checker.unit_scores = lru_cache(16)(checker.unit_scores)  # for a recording's many texts
    read = [
        (speech, sentences, labels)
        for speech, text, labels in _recordings(system, folder, every)
        if has_syllables(sentences := read_sentences(text, system.language, speech))
    ]
    if not read:
        raise UserError(f"{folder}: no text has a syllable to read. Check its language.")
    names = [syllables_of(words_of(sentences)) for _, sentences, _ in read]
    lone = [(item[0], said[0]) for item, said in zip(read, names, strict=True) if len(said) == 1]
    lone = [lone[place] for place in np.random.default_rng(0).permutation(len(lone))]

    def of_recording(number: int) -> list[Outcome]:
        (speech, sentences, labels), rng = read[number], np.random.default_rng(number)
        if labels and len(labels) != len(names[number]):
            raise UserError(
                f"{folder / LABELS}: {speech.name} needs a label for each syllable. Add them."
            )
        outcomes = list(bench.own_text(speech, sentences, labels, rng))
        if not labels and all(name in system.model.phone_set.syllables for name in names[number]):
            outcomes += bench.altered_texts(speech, names[number], rng)
        return outcomes

    def of_list(first: int) -> list[Outcome]:
        return list(bench.lists(lone[first : first + _LIST_WORDS], np.random.default_rng(first)))

    counts = Counter(chain.from_iterable(workers.map(of_recording, range(len(read)), "checking")))
    for number, piece in enumerate(_noises(system, noise) if noise else ()):
        rng = np.random.default_rng(number)
        counts.update(bench.another_text("a short text, for noise", piece, [], rng))
    firsts = range(0, len(lone) - _LIST_WORDS + 1, _LIST_WORDS)
    counts.update(chain.from_iterable(workers.map(of_list, firsts, "lists")))
    _print_table(counts)
