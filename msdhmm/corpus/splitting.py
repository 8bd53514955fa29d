"""The sets of a corpus: holding out dev and test, cutting train short, and joining corpora."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from msdhmm.corpus.datadir import Corpus, Utterance, prefix_with_speakers, sorts_by_speaker
from msdhmm.corpus.folder_layout import all_or_no_segments
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log

_UTTERANCES_A_TURN = 40


def _shuffled(names: set[str]) -> list[str]:
    return sorted(names, key=lambda name: hashlib.sha256(name.encode()).digest())


def split_missing(corpus: Corpus, share: float, spare_speech: bool = False) -> Corpus:
    """Take a missing dev or test set out of train, by speaker where there are enough.

    With `spare_speech`, speakers are enough only if some have about that share of the utterances.
    """
    corpus = dict(corpus)
    missing = [name for name in ("test", "dev") if name not in corpus]
    target = share * len(corpus["train"])
    counts = Counter(utterance.speaker for utterance in corpus["train"]).values()
    by_speaker = len(counts) > len(missing)
    if spare_speech:
        small = [count for count in counts if count <= 2 * target]
        by_speaker &= len(small) >= len(missing) and 2 * sum(small) >= len(missing) * target
    if missing and not by_speaker:
        log.warning(
            "Too few speakers to hold any out, so utterances are held out: "
            "scores will be for voices heard in training."
        )

    def group(utterance: Utterance) -> str:
        return utterance.speaker if by_speaker else utterance.id

    for name in missing:
        sizes = Counter(map(group, corpus["train"]))
        held: set[str] = set()
        total = 0
        for candidate in _shuffled(set(sizes)):
            if abs(total + sizes[candidate] - target) < abs(total - target):
                held.add(candidate)
                total += sizes[candidate]
        held = held or {speaker for speaker, _ in sizes.most_common()[-1:]}
        corpus[name] = [u for u in corpus["train"] if group(u) in held]
        corpus["train"] = [u for u in corpus["train"] if group(u) not in held]
    return corpus


def _prefixed(utterance: Utterance, prefix: str) -> Utterance:
    segment = utterance.segment
    return replace(
        utterance,
        id=prefix + utterance.id,
        speaker=prefix + utterance.speaker,
        segment=segment and segment._replace(recording=prefix + segment.recording),
    )


def joined(main: Sequence[Utterance], others: Mapping[str, Sequence[Utterance]]) -> list[Utterance]:
    """Join one set of several corpora. Each of `others` gets its prefix on all of its names.

    If any utterance is a segment, then all become segments, as Kaldi requires.
    """
    added = [_prefixed(u, prefix) for prefix, part in others.items() for u in part]
    if added and not sorts_by_speaker([*main, *added]):
        main = prefix_with_speakers(main)
    for u in main:
        for name in (u.id, u.speaker, u.segment.recording if u.segment else ""):
            if name.startswith(tuple(others)):
                raise UserError(
                    f'The main corpus has "{name}", which begins with the name of a joined '
                    "corpus. Give that one another name in corpus.join."
                )
    return all_or_no_segments([*main, *added])


def first_utterances(utterances: Sequence[Utterance], count: int) -> list[Utterance]:
    """Choose `count` utterances, taking a few minutes of each speaker in turn."""
    taken, turns = Counter[str](), list[tuple[int, str, int]]()
    for each in utterances:
        turns.append((taken[each.speaker] // _UTTERANCES_A_TURN, each.speaker, len(turns)))
        taken[each.speaker] += 1
    return [utterances[place] for *_, place in sorted(turns)[:count]]
