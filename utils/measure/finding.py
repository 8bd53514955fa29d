"""How well `msdhmm search` finds two-syllable queries, and `tones --fill` writes tones in."""

import logging
import random
from collections.abc import Sequence
from pathlib import Path

from measure.recordings import recordings_in
from msdhmm.align.aligner import Aligner
from msdhmm.api import open_system
from msdhmm.batch.audio_reader import AudioReader
from msdhmm.corpus.datadir import Utterance
from msdhmm.fill.filler import ToneFiller
from msdhmm.fill.folder import DOUBTFUL, fill_recording
from msdhmm.find import THRESHOLD
from msdhmm.find.hits import Hit, find_hits
from msdhmm.find.index import Index
from msdhmm.find.queries import read_query
from msdhmm.io.annotations.tiers import Interval
from msdhmm.io.audio.mixdown import AUTOMATIC
from msdhmm.lang.language import syllables_of
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.transcripts.evidence import Choices

_QUERIES = 400  # of each kind
Occurrences = dict[str, list[tuple[str, float, float]]]  # by query: recording, start and end


def _pairs(system: TrainedSystem, names: Sequence[str], has_tones: bool) -> list[str]:
    """Return each two syllables in a row as a query, or "" if one of them is unknown."""
    phone_set = system.model.phone_set
    spelt = names if has_tones else phone_set.without_tones(names)
    return [
        " ".join(spelt[n : n + 2]) * (phone_set.syllables.keys() >= set(names[n : n + 2]))
        for n in range(len(names) - 1)
    ]


def _timed_syllables(system: TrainedSystem, utterance: Utterance) -> list[Interval]:
    """Align a reference by the Gaussians. If that fails, each syllable may be anywhere in it."""
    speech, words = system.speech(Path(utterance.audio)), system.language.as_spoken(utterance.text)
    aligner = system.once("gaussians", lambda: Aligner(Acoustics(system.model)))
    if aligned := aligner.align(speech, [words], Workers(), finds_gaps=False):
        return aligned.as_alignment(speech.seconds).syllables
    return [Interval(0, speech.seconds, name) for name in syllables_of(words)]


def _right(hits: Sequence[Hit], occurrences: Occurrences) -> list[Hit]:
    """Return the hits whose middle lies in an occurrence that no better hit has taken."""
    left, right = {query: list(places) for query, places in occurrences.items()}, []
    for hit in hits:
        middle, places = (hit.start + hit.end) / 2, left.get(hit.word, [])
        for place in [p for p in places if p[0] == hit.file and p[1] <= middle <= p[2]][:1]:
            places.remove(place)
            right.append(hit)
    return right


def score_search(model: str, data: Path, train: Path, every: int) -> None:
    """Search for pairs of syllables that `data` says, and for pairs that only `train` says."""
    system, utterances = open_system(model), recordings_in(data)[::every]
    phone_set, language = system.model.phone_set, system.language
    paths = {Path(utterance.id): Path(utterance.audio) for utterance in utterances}
    index = Index(AudioReader(system, AUTOMATIC), data).arcs(paths, Workers())
    timed = {utterance.id: _timed_syllables(system, utterance) for utterance in utterances}
    trained_on = [syllables_of(language.as_spoken(u.text)) for u in recordings_in(train)]
    print("queries\tcount\toccurrences\trecall %\tprecision %\tmean score %\tfalse hits a query")
    for kind, has_tones in (("with tones", True), ("without tones", False)):
        occurrences: Occurrences = {}
        for key, spans in timed.items():
            for n, pair in enumerate(_pairs(system, [span.label for span in spans], has_tones)):
                occurrences.setdefault(pair, []).append((key, spans[n].start, spans[n + 1].end))
        seen = {pair for names in trained_on for pair in _pairs(system, names, has_tones)} | {""}
        said, absent = (
            set(random.Random(0).sample(sorted(pairs), min(len(pairs), _QUERIES)))
            for pairs in (occurrences.keys() - {""}, seen - occurrences.keys() - {""})
        )
        queries = [read_query(text, language, phone_set) for text in sorted(said | absent)]
        every_hit = find_hits(index, queries, phone_set, THRESHOLD)
        groups = {kind: said, "  not in the training text": said - seen, "  never said": absent}
        for title, texts in groups.items():
            hits = [hit for hit in every_hit if hit.word in texts]
            total = sum(len(occurrences.get(text, ())) for text in texts)
            right, count = len(_right(hits, occurrences)), max(len(hits), 1)
            shares = right / max(total, 1), right / count, sum(hit.score for hit in hits) / count
            percents = "\t".join(f"{100 * share:.1f}" for share in shares)
            false = (len(hits) - right) / max(len(texts), 1)
            print(f"{title}\t{len(texts)}\t{total}\t{percents}\t{false:.2f}")


def score_filling(model: str, data: Path, every: int) -> None:
    """Take the tones out of each transcript, fill them in, and count the wrong ones."""
    system, (total, wrong, refused, words, listed, bad, caught) = open_system(model), [0] * 7
    filler, phone_set = ToneFiller(system), system.model.phone_set
    log.setLevel(logging.ERROR)
    for utterance in recordings_in(data)[::every]:
        said = system.language.as_spoken(utterance.text)
        bare = " ".join(
            "".join(phone_set.without_tones(word.syllables)) or "[unknown]" for word in said
        )
        total += (count := sum(len(word.syllables) for word in said))
        try:
            speech = system.speech(Path(utterance.audio))
            (turn,) = fill_recording(filler, speech, bare, Choices(), Workers()).turns
        except UserError:
            wrong, refused = wrong + count, refused + 1
            continue
        heard = (filled for filled in turn.words if filled.word.syllables)
        for word, written in zip(said, turn.text.split(), strict=True):
            if word.syllables:
                names = system.language.parse_syllables(written)
                errors = sum(names[n : n + 1] != (name,) for n, name in enumerate(word.syllables))
                is_listed = not (filled := next(heard, None)) or filled.probability < DOUBTFUL
                wrong, words, listed = wrong + errors, words + 1, listed + is_listed
                bad, caught = bad + bool(errors), caught + (is_listed and bool(errors))
    print(f"wrong tones: {100 * wrong / max(total, 1):.1f}% of {total}")
    print(f"recordings refused, all of whose tones count as wrong: {refused}")
    print(f"words listed as doubtful: {100 * listed / max(words, 1):.1f}%")
    print(f"wrong words that are among them: {100 * caught / max(bad, 1):.1f}%")
