"""The checker on real recordings: against their own texts, altered texts, and raters' labels."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from measure.recordings import recordings_in
from msdhmm.assess.checking import load_checker
from msdhmm.assess.expected import text_of
from msdhmm.assess.report import ToneReport
from msdhmm.assess.verdicts import STRICTNESS, Expected, Text, judge, pauses_in
from msdhmm.features.extract import read_utterances
from msdhmm.io.audio.reading import read_audio
from msdhmm.io.text import read_tsv
from msdhmm.lang.language import Word, syllables_of
from msdhmm.lang.loading import facts_of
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

Outcome = tuple[str, str, str]  # a row of the table, a strictness, and a verdict


class _Bench(NamedTuple):
    trained: TrainedSystem
    southern: bool

    def _reports(self, speech: Speech, names: Sequence[str]) -> Iterator[tuple[str, ToneReport]]:
        """Against tonal syllables, whose tones are taken as they stand."""
        model, sentence = self.trained.model, Sentence("", [Word(name, (name,)) for name in names])
        hearing, known = (
            load_checker(self.trained).hear(speech, [sentence], Workers()),
            model.phone_set.syllables,
        )
        wanted = [Expected(name, *known[name][:2], frozenset([known[name].tone])) for name in names]
        text = Text(wanted, model.tone_shapes, model.speller)
        return ((strictness, judge(hearing, text, strictness)) for strictness in STRICTNESS)

    def _other_tone(self, wanted: Expected, rng: np.random.Generator) -> Expected:
        """One that natives would not say there. Neutral tones are left as they are."""
        phone_set, neutral = (
            self.trained.model.phone_set,
            facts_of(self.trained.model.language).neutral_tone,
        )
        tones = {
            phone_set.syllables[name].tone for name in phone_set.in_every_tone.get(wanted.base, ())
        }
        if wanted.tone == neutral or not (
            others := sorted(tones - wanted.accepted - {neutral or 0})
        ):
            return wanted
        tone = int(rng.choice(others))
        return wanted._replace(tone=tone, accepted=frozenset([tone]))

    def own_text(
        self, speech: Speech, sentences: Sequence[Sentence], labels: str, rng: np.random.Generator
    ) -> Iterator[Outcome]:
        """What is heard does not depend on the text's tones, so all can be altered at once."""
        model, hearing = (
            self.trained.model,
            load_checker(self.trained).hear(speech, sentences, Workers()),
        )
        merged = facts_of(model.language).dialects.get("southern", ()) if self.southern else []
        text = text_of(model, self.trained.language, sentences, pauses_in(hearing), merged)
        altered = text._replace(syllables=[self._other_tone(each, rng) for each in text.syllables])
        for strictness in STRICTNESS:
            own, other = (
                iter(judge(hearing, each, strictness).syllables) for each in (text, altered)
            )
            for place, (heard, wanted) in enumerate(
                zip(hearing.syllables, text.syllables, strict=True)
            ):
                first, second = (next(rows).verdict if heard else "unsure" for rows in (own, other))
                if labels:
                    yield (
                        f"the raters' {'right' if labels[place] == 'r' else 'wrong'} tones",
                        strictness,
                        first,
                    )
                elif wanted.base:
                    yield "its own text", strictness, first
                    if altered.syllables[place] != wanted:
                        yield "another tone", strictness, second

    def altered_texts(
        self, speech: Speech, names: list[str], rng: np.random.Generator
    ) -> Iterator[Outcome]:
        """One syllable of the text is changed, added or taken away."""
        known, place = self.trained.model.phone_set.syllables, int(rng.integers(len(names)))
        own = known[names[place]]
        for title, differs in _OTHERS.items():
            others = [
                name
                for name, (_, tone, phones) in known.items()
                if tone == own.tone
                and (phones[0] != own.phones[0], phones[1:] != own.phones[1:]) == differs
            ]
            changed = [*names[:place], str(rng.choice(others or [""])), *names[place + 1 :]]
            for strictness, report in self._reports(speech, changed) if others else ():
                yield (
                    title,
                    strictness,
                    report.syllables[place].verdict if report.syllables else "unsure",
                )
        if len(names) > 1:
            longer = [*names[:place], str(rng.choice(list(known))), *names[place:]]
            for strictness, report in self._reports(speech, longer):
                yield (
                    "a syllable too many",
                    strictness,
                    report.syllables[place].verdict if report.syllables else "unsure",
                )
            for strictness, report in self._reports(speech, names[:place] + names[place + 1 :]):
                yield "a syllable too few", strictness, "wrong" if report.extra else "right"

    def lists(
        self, items: Sequence[tuple[Speech, str]], rng: np.random.Generator
    ) -> Iterator[Outcome]:
        """Lone syllables are joined into a list, in which one is skipped and another repeated."""
        skipped, repeated = rng.choice(len(items), 2, replace=False).tolist()
        pause = np.zeros(round(_LIST_PAUSE_SECONDS * items[0][0].rate), np.float32)
        order = sorted([*(n for n in range(len(items)) if n != skipped), repeated])
        sounds = [np.append(items[n][0].samples, pause) for n in order]
        bounds = (
            np.cumsum([0, *map(len, sounds)])[order.index(repeated) :][[0, 2]] / items[0][0].rate
        )
        speech = Speech(self.trained.model, np.concatenate(sounds))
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
    trained: TrainedSystem, folder: Path, every: int
) -> Iterator[tuple[Speech, str, str]]:
    """Each with its text, and its raters' labels if the folder has those."""
    model, rate = trained.model, trained.model.features.sample_rate
    if (folder / LABELS).exists():
        for _, (file, text, labels) in list(read_tsv(folder / LABELS, ("file", "text", "labels")))[
            ::every
        ]:
            yield Speech(model, read_audio(folder / file, rate), file), text, labels
    else:
        for each in recordings_in(folder)[::every]:
            yield Speech(model, read_utterances([each], rate)[0], each.id), each.text, ""


def count_verdicts(
    model: str, folder: Path, every: int, southern: bool, workers: Workers
) -> Counter[Outcome]:
    """Each recording is heard by itself, with its text as the front end reads it."""
    bench = _Bench(trained := TrainedSystem(find_system(model)), southern)
    read = [
        (speech, sentences, labels)
        for speech, text, labels in _recordings(trained, folder, every)
        if has_syllables(sentences := read_sentences(text, trained.language, speech))
    ]
    if not read:
        raise UserError(f"{folder}: no text has a syllable to read. Check its language.")
    names = [syllables_of(words_of(sentences)) for _, sentences, _ in read]
    lone = [(own[0], said[0]) for own, said in zip(read, names, strict=True) if len(said) == 1]
    lone = [lone[place] for place in np.random.default_rng(0).permutation(len(lone))]

    def of_recording(number: int) -> list[Outcome]:
        (speech, sentences, labels), rng = read[number], np.random.default_rng(number)
        if labels and len(labels) != len(names[number]):
            raise UserError(
                f"{folder / LABELS}: {speech.name} needs a label for each syllable. Add them."
            )
        found = list(bench.own_text(speech, sentences, labels, rng))
        is_known = all(name in trained.model.phone_set.syllables for name in names[number])
        return found + list(
            bench.altered_texts(speech, names[number], rng) if is_known and not labels else ()
        )

    def of_list(first: int) -> list[Outcome]:
        return list(bench.lists(lone[first : first + _LIST_WORDS], np.random.default_rng(first)))

    counts = Counter(
        each for own in workers.map(of_recording, range(len(read)), "checking") for each in own
    )
    firsts = range(0, len(lone) - _LIST_WORDS + 1, _LIST_WORDS)
    return counts + Counter(each for own in workers.map(of_list, firsts, "lists") for each in own)


def score_verdicts(model: str, folder: Path, every: int, southern: bool, workers: Workers) -> None:
    """A syllable that is skipped or repeated counts as called wrong if it is reported."""
    counts = count_verdicts(model, folder, every, southern, workers)
    print(
        "| judged against | count | "
        + " | ".join(f"{name}: wrong, unsure %" for name in STRICTNESS)
        + " |"
    )
    print("|---" * (2 + len(STRICTNESS)) + "|")
    for title in dict.fromkeys(title for title, _, _ in counts):
        total = sum(n for (own, _, _), n in counts.items() if own == title) // len(STRICTNESS)
        cells = (
            ", ".join(
                f"{100 * counts[title, name, verdict] / total:.1f}"
                for verdict in ("wrong", "unsure")
            )
            for name in STRICTNESS
        )
        print(f"| {title} | {total} | {' | '.join(cells)} |")
