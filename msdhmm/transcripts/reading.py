"""From a transcript in any form to what was spoken. Commands and training all come this way."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.annotations.elan import AUTHOR, ElanFile, ElanTier, read_eaf
from msdhmm.io.annotations.lines import Line, label_lines
from msdhmm.io.annotations.subtitles import SUBTITLE_SUFFIXES, subtitle_text
from msdhmm.io.annotations.tiers import (
    Interval,
    Tier,
    is_textgrid,
    read_grid,
    refuse_crowded,
    shifted,
)
from msdhmm.io.text import read_bytes, read_text
from msdhmm.runtime.errors import UserError
from msdhmm.transcripts.evidence import Choices, Evidence, counted, european_share, named
from msdhmm.transcripts.limits import LABELS, LINES, Length, refuse_large_file, refuse_long_text
from msdhmm.transcripts.repeats import without_repeats
from msdhmm.transcripts.speakers import with_labels_apart, with_speakers
from msdhmm.transcripts.tiers import (
    is_named,
    is_unlikely,
    names_nobody,
    rank_of_name,
    role_of,
    speech_tiers,
    spoken,
    utterances,
)
from msdhmm.transcripts.times import timed_lines, with_ends, words_joined
from msdhmm.transcripts.translations import without_remarks, without_translations
from msdhmm.transcripts.word_lists import without_card_markup, without_columns

PLAIN_SUFFIXES, TIERED_SUFFIXES = (".txt", ".lab"), (".textgrid", ".eaf")
TRANSCRIPT_SUFFIXES = (*PLAIN_SUFFIXES, *SUBTITLE_SUFFIXES, *TIERED_SUFFIXES)
DOCUMENT_SUFFIXES = (".rtf", ".doc", ".docx", ".odt", ".pages")  # named, but not read
DRAFT_TIER = "transcription"  # of an ELAN draft, unless the training corpus had a name for it
GIVEN = "the text"  # the source of a transcript that is no file
EMPTY_TEXT = "The text is empty. Give the words that are said."
_NAME_THEM = "with --speech-tier, or for training in corpus.speech_tiers"
_SHORTEST_UTTERANCE, _OVERSHOOT = 0.03, 0.5  # seconds
_BINARY_LABEL_BYTES = 20  # of a short interval in a binary TextGrid
_MOST_TIERS_NAMED = 30


class Transcript(NamedTuple):
    """A recording's spoken lines, with notes on how they were read. An unnamed speaker is ""."""

    source: str  # for messages
    lines: list[Line]
    notes: list[str]  # what was left out, moved or taken for a speaker, and how to overrule it
    tiers: Sequence[Tier] = ()  # the user's own, in the recording's time
    # The lines are then intervals, tier by tier, and their times bind. Otherwise they are hints.
    is_tiered: bool = False
    # The tiers of speech, by their places among `tiers`. A line's cue counts them from 0.
    spoken_tiers: Mapping[int, ElanTier] = {}
    eaf: Path | None = None  # the ELAN file that `tiers` come from
    offset: float = 0.0  # the seconds that were added to that file's times

    @property
    def text(self) -> str:
        lines = (
            sorted(self.lines, key=lambda line: line.start or 0) if self.is_tiered else self.lines
        )
        return "\n".join(line.text for line in lines)

    @property
    def note(self) -> str:
        return "; ".join(self.notes)

    def require_words(self) -> "Transcript":
        """Return the transcript itself, or raise a UserError if it is empty."""
        if self.source == GIVEN and not self.text.strip():
            raise UserError(EMPTY_TEXT)
        if self.source != GIVEN and not any(map(str.isalnum, self.text)):
            raise UserError(f"{self.source}: the transcript is empty. Write in it what is said.")
        return self


def _parsed_lines(
    text: str, source: Path, keep: Sequence[str], evidence: Evidence
) -> tuple[list[Line], list[str], bool]:
    """Return a text's lines without markup or times, notes for the user, and if it is subtitles."""
    LINES.check(text.count("\n"), "lines", source, evidence.seconds)
    if subtitles := subtitle_text(text, source, "notes" in keep):
        notes = [
            f"left out {counted(count, kind)}" + " (--keep notes)" * (kind == "{note}")
            for kind, count in Counter(subtitles[1]).items()
        ]
        refuse_long_text([line.text for line in subtitles[0]], source, evidence.seconds)
        return subtitles[0], notes, True
    refuse_long_text(texts := text.split("\n"), source, evidence.seconds)
    if "times" not in keep:
        notes, headings = ["took its times as hints, and not as words (--keep times)"], list[str]()
        if (lines := label_lines(text, source, headings)) is not None:
            notes += [f"left out {named(headings, 3)} as no rows of its table"] * bool(headings)
            return lines, notes, False
        if (lines := timed_lines(text, evidence)) is not None:
            return lines, notes, False
    lines = [Line(without_card_markup(line)) for line in texts]
    lines, notes = (lines, []) if "translations" in keep else without_columns(lines, evidence)
    return lines, notes, False


def read_words(text: str, source: Path, choices: Choices, evidence: Evidence) -> Transcript:
    """Read what was spoken from the text of a plain transcript, a label file or subtitles.

    The content decides which of these it is. `source` names it in messages.
    """
    keep = choices.keep
    lines, notes, is_subtitles = _parsed_lines(text, source, keep, evidence)
    if wanted := [line for line in lines if line.style in choices.speech_tiers]:
        if styles := [line.style for line in lines if line.style not in choices.speech_tiers]:
            notes.append(
                f"left out {counted(len(styles), 'line')} of {named(styles)} (--speech-tier)"
            )
        lines = wanted
    lines = [line._replace(speaker="") if names_nobody(line.speaker) else line for line in lines]
    lines = with_labels_apart(with_ends(lines, choices.time_offset or 0), choices)
    if "translations" not in keep:
        lines, left_out = without_translations(lines, evidence)
        if left_out:
            notes.append(
                f"left out {counted(len(left_out), 'line')} of translation or respelling, such as "
                f"{named(left_out[:1])} (--keep translations)"
            )
    if is_subtitles and lines and "notes" not in keep and not wanted:
        lines, left_out = without_remarks(lines, evidence)
        if left_out:
            notes.append(f"left out the unspoken {named(left_out, 3)} (--keep notes)")
    if is_subtitles and "repeats" not in keep:
        lines, count = without_repeats(lines, evidence)
        if count:
            notes.append(f"left out what {counted(count, 'cue')} showed again (--keep repeats)")
    names = [line.speaker for line in lines if line.speaker]
    lines = words_joined(with_speakers(lines, choices, evidence))
    if speakers := dict.fromkeys(line.speaker for line in lines if line.speaker):
        notes.append(f"took {named(speakers)} for speakers (--keep labels)")
    if left_out := [name for name in names if name not in speakers]:
        notes.append(f"took {named(left_out)} for neither words nor speakers")
    return Transcript(str(source), lines, notes)


def tiered_form(text: str) -> str:
    """Return ".textgrid" or ".eaf" if the text is that of such a file, and otherwise ""."""
    opening = text[:1000]
    return ".textgrid" if is_textgrid(opening) else ".eaf" * ("<ANNOTATION_DOCUMENT" in opening)


def checked_form(path: Path, length: Length) -> str:
    """Return a file's suffix, or that of a TextGrid or an ELAN file if it is one by another name.

    A file that is too large for its recording is refused here, before anything parses it.
    """
    suffix = path.suffix.lower()
    if suffix in DOCUMENT_SUFFIXES or not path.is_file():  # a pipe can be read only once
        return suffix
    refuse_large_file(path, length)
    form, labels = "", 0
    if (raw := read_bytes(path)).startswith(b"ooBinaryFile"):
        form, labels = ".textgrid", len(raw) // _BINARY_LABEL_BYTES
    else:
        with suppress(UserError):
            form = tiered_form(text := read_text(path, "latin-1"))
            labels = text.count('"') // 2 if form == ".textgrid" else text.count("ANNOTATION_ID")
    LABELS.check(labels, "labels", path, length)
    return suffix if suffix in TIERED_SUFFIXES else form or suffix


def _grid_tiers(
    path: Path, choices: Choices, evidence: Evidence
) -> tuple[list[ElanTier], float, list[str]]:
    """Return a TextGrid's tiers, the seconds to add to their times, and the notes on that."""
    grid, offset, notes = read_grid(path, choices.encoding), 0.0, []
    tiers = [ElanTier(tier, "", str(place)) for place, tier in enumerate(grid.tiers)]
    if choices.time_offset is None and abs(grid.start) > 1e-3 and (seconds := evidence.seconds()):
        begins = f"begins at {grid.start:g} s"
        if grid.is_extract(seconds):
            offset = -grid.start
            notes.append(
                f"it {begins} and is as long as the audio, so it was moved to 0 (--time-offset 0)"
            )
        elif any(last.end > seconds + _OVERSHOOT for tier in tiers for last in spoken(tier)[-1:]):
            raise UserError(
                f"{path}: {begins} and ends at {grid.end:g} s, but its recording lasts "
                f'{seconds:.2f} s. If both begin together, use "Shift times to" 0 in Praat, or '
                f"--time-offset={-grid.start:g}."
            )
        else:
            notes.append(
                f"it {begins}, and its times were taken as they are (--time-offset={-grid.start:g})"
            )
    return tiers, offset, notes


def _elan_offset(file: ElanFile, audio: str, choices: Choices) -> tuple[float, list[str]]:
    """Return the seconds to add to an ELAN file's times, and the notes on that."""
    if choices.time_offset is not None:
        return choices.time_offset, []
    origin, notes = file.origin_in(audio), []
    if origin:
        notes.append(f"added its media's offset of {origin:g} s (--time-offset 0)")
    elif origin is None:
        for name, offset in [pair for pair in file.origins.items() if pair[1]][:1]:
            notes.append(
                f'did not add the offset of "{name}", another file (--time-offset {offset:g})'
            )
    return origin or 0.0, notes


def _read_tiered(
    path: Path, form: str, audio: str, choices: Choices, evidence: Evidence
) -> Transcript:
    """Read a TextGrid or an ELAN file. The transcript has no lines if no tier holds speech."""
    eaf, wanted = path if form == ".eaf" else None, set(choices.speech_tiers)
    if eaf:
        file = read_eaf(path, choices.encoding)
        tiers, (offset, notes) = file.tiers, _elan_offset(file, audio, choices)
        if file.overlap > 0:
            notes.insert(0, f"trimmed annotations that overlap by up to {file.overlap:.3g} s")
        # A system that met no tiers in training cannot name its draft's as the user does.
        if (
            wanted
            and file.author == AUTHOR
            and not any(is_named(t.tier.name, wanted) for t in tiers)
        ):
            wanted = {DRAFT_TIER}
    else:
        tiers, offset, notes = _grid_tiers(path, choices, evidence)
    offset = offset if choices.time_offset is None else choices.time_offset
    tiers = [tier._replace(tier=shifted(tier.tier, offset)) for tier in tiers]
    if wanted:
        chosen = {
            place: tier
            for place, tier in enumerate(tiers)
            if spoken(tier) and is_named(tier.tier.name, wanted)
        }
    else:
        chosen = speech_tiers(tiers, evidence)
        if evidence.read is None and all(map(is_unlikely, chosen.values())):
            chosen = {}  # with no language to check by, a translation would be trained on
    if left_out := [
        tier.name
        for place, (tier, *_) in enumerate(tiers)
        if place not in chosen and any(span.label.strip() for span in tier.intervals)
    ]:
        taken = named(tier.tier.name for tier in chosen.values())
        notes.append(
            f"took the speech from {taken}, and left out {named(left_out, _MOST_TIERS_NAMED)} "
            "(--speech-tier)"
        )
    for tier in chosen.values():
        refuse_crowded(tier.tier, path, _SHORTEST_UTTERANCE)
    lines = list(utterances(list(chosen.values()), tiers))
    refuse_long_text([line.text for line in lines], path, evidence.seconds)
    if speakers := [line.speaker for line in lines if line.speaker]:
        notes.append(f"took {named(speakers)} for speakers")
    every = [tier.tier for tier in tiers]
    return Transcript(str(path), lines, notes, every, True, chosen, eaf, offset)


def _best_subtitles(paths: Sequence[Path], choices: Choices, evidence: Evidence) -> Path:
    """Choose among files such as a.en.vtt and a.zh-Hans.vtt the one in the spoken language."""
    for path in paths:
        if set(choices.speech_tiers) & {path.suffix[1:], *re.split(r"[._]", path.stem)[1:]}:
            return path
    unheard = evidence._replace(verifier=None)
    lines = {
        p: read_words(read_text(p, choices.encoding), p, choices, unheard).lines for p in paths
    }
    texts = {path: [line.text for line in lines[path]] for path in paths if lines[path]}
    shares = {
        path: 1 - 2 * european_share(text) if (share := evidence.readable(text)) is None else share
        for path, text in texts.items()
    }
    best = [path for path, share in shares.items() if share > max(shares.values()) - 0.15]
    if len({"".join("".join(texts[path]).split()) for path in best}) > 1:
        if evidence.read is None:
            raise UserError(
                f"{best[0]}: differs from {best[1].name}, and either may be what was said. "
                f"Remove one, or give the language in its name {_NAME_THEM}."
            )
        if verifier := evidence.verifier:
            spans = {p: [Interval(o.start or 0, o.end, o.text) for o in lines[p]] for p in best}
            # A respelling fits as well, so a later file must fit clearly better.
            return max(best, key=lambda p: (verifier.fit(spans[p]) or 0) + (p == best[0]))
    return (best or paths)[0]


def _read_untiered(
    audio: str, paths: Sequence[Path], choices: Choices, evidence: Evidence
) -> Transcript:
    """Read the best of a recording's plain texts and subtitles, or several if they agree."""
    if len(paths) > 1 and all(path.suffix.lower() in SUBTITLE_SUFFIXES for path in paths):
        paths = [_best_subtitles(paths, choices, evidence)]
    exact = [p for p in paths if p.stem == Path(audio).stem and p.suffix.lower() == ".txt"]
    transcripts = []
    for path in exact[:1] or paths:
        if (text := read_text(path, choices.encoding)).startswith("{\\rtf"):
            raise UserError(f"{path}: is not plain text. Save the words alone, as a .txt file.")
        transcripts.append(read_words(text, path, choices, evidence))
    if len({tuple(transcript.text.split()) for transcript in transcripts}) > 1:
        raise UserError(f"{audio}: {paths[0].name} and {paths[1].name} differ. Remove one.")
    return transcripts[0]


def _read_best(
    audio: str, paths: Sequence[Path], choices: Choices, evidence: Evidence
) -> Transcript:
    """Read the first file that has a tier of speech, or else the plain text or subtitles."""
    forms = {path: checked_form(path, evidence.seconds) for path in paths}
    plain = [path for path in paths if forms[path] not in (*TIERED_SUFFIXES, *DOCUMENT_SUFFIXES)]
    speechless: list[Transcript] = []
    for form in TIERED_SUFFIXES:
        for path in (path for path in paths if forms[path] == form):
            if (transcript := _read_tiered(path, form, audio, choices, evidence)).lines:
                return transcript
            speechless.append(transcript)
    if plain:
        transcript = _read_untiered(audio, plain, choices, evidence)
        for other in speechless[:1]:
            transcript = transcript._replace(tiers=other.tiers, eaf=other.eaf, offset=other.offset)
        return transcript
    if not speechless:
        raise UserError(f"{paths[0]}: is not plain text. Save the words alone, as a .txt file.")
    source, tiers = speechless[0].source, speechless[0].tiers
    if not any(span.label.strip() for tier in tiers for span in tier.intervals):
        return Transcript(source, [], [], tiers, True)
    for_speech = [tier for tier in tiers if rank_of_name(role_of(tier.name)) > 0]
    if for_speech and not any(span.label.strip() for t in for_speech for span in t.intervals):
        raise UserError(
            f"{source}: has no text in {named(tier.name for tier in for_speech)}, and none of its "
            "tiers besides seems to hold speech. Transcribe it first, or name the tiers of speech "
            f"{_NAME_THEM}."
        )
    language = "the system's language" if evidence.read else "what was said"
    raise UserError(
        f"{source}: none of its tiers ({', '.join(tier.name for tier in tiers)}) "
        + ("has that name and any text" if choices.speech_tiers else f"seems to hold {language}")
        + f". Name the tiers of speech {_NAME_THEM}."
    )


def read_files(
    audio: str, paths: Sequence[Path], choices: Choices, evidence: Evidence
) -> Transcript:
    """Read what was spoken in the recording `audio` from the best of the files that go with it.

    Tiers of speech win over plain text, and that over subtitles. A note names the other files.
    """
    for path in paths:
        if not os.path.exists(path):
            raise UserError(f"{path}: no such file. Check the path.")
    if not paths:
        raise UserError(
            f"{audio}: no transcript beside it. "
            "Write a .txt file of that name, or move the audio out of the corpus."
        )
    transcript = _read_best(audio, paths, choices, evidence)
    if others := [path.name for path in paths if str(path) != transcript.source]:
        are_subtitles = all(path.suffix.lower() in SUBTITLE_SUFFIXES for path in paths)
        option = " (--speech-tier LANGUAGE)" * are_subtitles
        transcript.notes.insert(0, f"took it in place of {named(others)}{option}")
    return transcript


def read_transcript(path: Path, encoding: str = "utf-8") -> str:
    """Return the words of one file, as far as they can be told with no language and no audio."""
    return read_files("", [path], Choices(encoding), Evidence()).text
