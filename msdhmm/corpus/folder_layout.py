"""The folder layout: SPEAKER/NAME.wav, with its transcript beside it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from msdhmm.corpus.datadir import (
    MAX_UTTERANCE_SECONDS,
    Corpus,
    Segment,
    Skipped,
    Utterance,
    audio_entry,
    prefix_with_speakers,
)
from msdhmm.corpus.folder import (
    is_audio,
    is_video,
    may_have_sound,
    set_folders,
    spare_copies,
    visible_files,
    without_ending,
)
from msdhmm.corpus.latest import is_corrected_draft, latest_texts, read_latest
from msdhmm.corpus.segments import Timer, utterances_in
from msdhmm.io.annotations.lines import Line
from msdhmm.io.annotations.subtitles import SUBTITLE_SUFFIXES
from msdhmm.io.faults import Faults
from msdhmm.runtime.progress import Progress
from msdhmm.transcripts.evidence import Choices, Evidence, length_of
from msdhmm.transcripts.reading import (
    DOCUMENT_SUFFIXES,
    PLAIN_SUFFIXES,
    TIERED_SUFFIXES,
    TRANSCRIPT_SUFFIXES,
)
from msdhmm.transcripts.tier_names import TierName
from msdhmm.transcripts.tiers import spoken

NO_RECORDING = "no recording beside it"
_TEXTS = (*TRANSCRIPT_SUFFIXES, *DOCUMENT_SUFFIXES)
# As in talk.zh-Hans.srt, talk.chs&eng.ass, talk_vi.srt and "talk (English).srt".
_LANGUAGE = re.compile(
    r"(?:\.[^\W\d][^./\\]*|[-_][a-z]{2,3}(?:-[a-z]+)?| ?[(\[][^\W\d][^/\\]*[)\]])$"
)
_SET_ASIDE = re.compile(r"\.(?:yours\d+|new)$")  # as msdhmm names them; these are no languages
_NOTE = re.compile(r"read ?me.*|licen[cs]e.*|copying", re.IGNORECASE)


def _name(path: Path) -> str:
    """Return the key that pairs a recording with its transcript, whatever the case or form.

    Windows hides endings, which gives NAME.wav.txt and NAME.txt.txt.
    """
    while is_audio(path) or is_video(path) or path.suffix.lower() in _TEXTS:
        path = path.with_suffix("")
    return unicodedata.normalize("NFC", str(path)).casefold()


def pair_recordings(folder: Path, skipped: Skipped | None = None) -> dict[Path, list[Path]]:
    """Return each recording in a folder and below it, with the texts beside it.

    A video counts if it has a text, and no audio file of its name. Subtitles count where there is
    no plain transcript. Other videos, and texts with no recording, are added to `skipped`.
    """
    skipped = {} if skipped is None else skipped
    files, texts = list(visible_files(folder)), dict[str, list[Path]]()
    names = {path: _name(without_ending(path)) for path in files if may_have_sound(path)}
    for spare, best in spare_copies(names).items():
        skipped[str(spare)] = (
            f"{'an audio' if is_audio(best) else 'another'} file of that name is used"
        )
        del names[spare]
    recorded = set(names.values())
    for path in files:
        if path.suffix.lower() in _TEXTS:
            name = _name(path)
            while path.suffix.lower() in SUBTITLE_SUFFIXES and name not in recorded:
                if _SET_ASIDE.search(name) or not (language := _LANGUAGE.search(name)):
                    break
                name = name[: language.start()]
            texts.setdefault(name, []).append(path)
    for name, namesakes in texts.items():
        others = [path for path in namesakes if path.suffix.lower() not in SUBTITLE_SUFFIXES]
        if others != namesakes and any(
            p.suffix.lower() in PLAIN_SUFFIXES for p in latest_texts(namesakes)[0]
        ):
            texts[name] = others
    with_audio = {name for path, name in names.items() if is_audio(path)}
    pairs = {}
    for path, name in names.items():
        if is_audio(path) or (name in texts and name not in with_audio):
            pairs[path] = texts.get(name, [])
        elif name in with_audio:
            skipped[str(path)] = "an audio file of that name is used"
        else:
            skipped[str(path)] = "no transcript beside it"
    for alone in texts.keys() - recorded:
        if texts[alone][0].parent != folder or not _NOTE.fullmatch(texts[alone][0].stem):
            is_aside = _SET_ASIDE.search(alone)
            skipped[str(texts[alone][0])] = "set aside by msdhmm" if is_aside else NO_RECORDING
    return pairs


def paired_files(root: Path) -> list[Path]:
    """Return the files that `read_folders` depends on."""
    files = []
    for folder in set_folders(root).values():
        pairs = pair_recordings(folder)
        files += sorted(
            {*pairs, *(text for texts in pairs.values() for text in texts)}, key=_walk_order
        )
    return files


def _walk_order(path: Path) -> tuple[tuple[str, ...], str]:
    return path.parent.parts, path.name


def _untrained(audio: Path) -> tuple[Evidence, Timer | None]:
    return Evidence(length_of(audio)), None


@dataclass
class FolderReader:
    """Reads a corpus's transcripts, and keeps what was guessed about each."""

    choices: Choices
    listen: Callable[[Path], tuple[Evidence, Timer | None]] = _untrained
    notes: dict[str, list[str]] = field(default_factory=dict)  # by transcript
    tiers: Counter[TierName] = field(default_factory=Counter)  # how many utterances each has

    def read(self, audio: Path, beside: list[Path]) -> list[Line]:
        """Return a recording's utterances. One that is the whole recording has no start."""
        (evidence, timer), (beside, notes) = self.listen(audio), latest_texts(beside)
        tiered = [path for path in beside if path.suffix.lower() in TIERED_SUFFIXES]
        plain = [
            path for path in beside if path.suffix.lower() in (*PLAIN_SUFFIXES, *SUBTITLE_SUFFIXES)
        ]
        # Beside a clip's text, a TextGrid is mostly an aligner's.
        is_clip = bool(tiered and plain) and (evidence.seconds() or 0) <= MAX_UTTERANCE_SECONDS
        is_corrected = is_clip and any(is_corrected_draft(path, plain) for path in tiered)
        if is_clip and not is_corrected and not self.choices.speech_tiers:
            beside = plain
            notes.append(f"took it in place of the {tiered[0].suffix} (--speech-tier)")
        transcript = read_latest(audio, beside, self.choices, evidence)
        lines = utterances_in(audio, transcript, evidence.seconds, timer)
        if notes := notes + transcript.notes:
            self.notes[transcript.source] = notes
        for tier in transcript.spoken_tiers.values():
            self.tiers[TierName(tier.tier.name, tier.participant)] += len(spoken(tier))
        speakers = {line.speaker for line in transcript.lines}
        whole = Line(transcript.text, speaker=speakers.pop() if len(speakers) == 1 else "")
        return [whole] if lines is None else lines


def _utterances(audio: Path, folder: Path, lines: list[Line]) -> list[Utterance]:
    """Make a recording's utterances. The speaker is the subfolder's name, unless a line has one."""
    parts, entry = audio.relative_to(folder).with_suffix("").parts, audio_entry(audio)
    default = parts[0] if len(parts) > 1 else folder.absolute().name
    utterances = {}
    for line in lines:
        name, segment = "-".join(parts if line.speaker else parts[1:] or parts), None
        if line.start is not None:
            recording = "".join(c if c > " " and c.isprintable() else "_" for c in "/".join(parts))
            segment = Segment(recording, round(line.start, 3), round(line.end, 3))
            name += f"-{round(100 * line.start):07d}"
        utterances[line.speaker, name] = Utterance(
            name, line.speaker or default, entry, line.text, segment=segment
        )
    return list(utterances.values())


def all_or_no_segments(utterances: list[Utterance]) -> list[Utterance]:
    """Make every utterance a segment if any is one, since Kaldi's `segments` lists them all."""
    if not any(each.segment for each in utterances):
        return utterances
    from msdhmm.corpus.recordings import with_true_ends  # slow to import

    return with_true_ends(
        [replace(each, segment=each.segment or Segment(each.id, 0.0, -1)) for each in utterances]
    )


def read_folders(
    root: Path, encoding: str, skipped: Skipped, faults: Faults, reader: FolderReader | None = None
) -> Corpus:
    """Read a corpus in folders. A subfolder is a speaker, unless transcripts name theirs."""
    corpus, folders, reader = {}, set_folders(root), reader or FolderReader(Choices(encoding))
    for name, folder in folders.items():
        utterances, pairs = [], pair_recordings(folder, skipped)
        with Progress(f"reading {name}", len(pairs)) as progress:
            for path, beside in pairs.items():
                lines = [Line("")]
                with faults.noting():
                    lines = reader.read(path, beside)
                with faults.noting():
                    utterances += _utterances(path, folder, lines)
                progress.advance()
        named: dict[str, str] = {}
        for each in utterances:
            if (
                each.segment
                and named.setdefault(key := each.segment.recording, each.audio) != each.audio
            ):
                faults.add(
                    f'{named[key]} and {each.audio} would both be recording "{key}"', "Rename one."
                )
        corpus[name] = all_or_no_segments(prefix_with_speakers(utterances))
    for path in visible_files(root):
        if (is_audio(path) or is_video(path)) and not any(
            map(path.is_relative_to, folders.values())
        ):
            skipped[str(path)] = "outside train, dev and test"
    return corpus
