"""Read Common Voice corpora: scripted speech, split into sets or not, and spontaneous speech."""

from pathlib import Path

from msdhmm.corpus.datadir import Corpus, Skipped, Utterance, audio_entry, prefix_with_speakers
from msdhmm.io.faults import Faults
from msdhmm.io.text import read_tsv
from msdhmm.runtime.errors import UserError
from msdhmm.settings import SETS

_SPEAKER_ID_LENGTH = 20  # Common Voice's ids are hashes of 128 digits
_READ_COLUMNS = ("client_id", "path", "sentence")
_SPONTANEOUS_COLUMNS = ("client_id", "audio_file", "transcription")
_VALIDATED, _SPONTANEOUS = "validated.tsv", "ss-corpus-*.tsv"
_UNASSIGNED = ""  # the set of a row that the corpus puts in none


def _has_rows(tsv: Path) -> bool:
    """Return whether a table has more than its header, which a small language's may not."""
    if not tsv.is_file():
        return False
    with tsv.open("rb") as file:
        head = file.read(4096)
    return head.startswith(b"\x1f\x8b") or len(head.strip(b"\0 \t\r\n").splitlines()) > 1


def _in_place_of_train(root: Path) -> list[Path]:
    if _has_rows(root / "train.tsv"):
        return []
    return [root / _VALIDATED] if (root / _VALIDATED).exists() else sorted(root.glob(_SPONTANEOUS))


def common_voice_files(root: Path) -> list[Path]:
    """Return the tables that `read_common_voice` depends on."""
    return [*(root / f"{name}.tsv" for name in SETS), *_in_place_of_train(root)]


def _read_rows(tsv: Path, name: str, encoding: str, skipped: Skipped, faults: Faults) -> Corpus:
    """Read a table's utterances into the set `name`, or the one that its `split` column names."""
    is_spontaneous = tsv.match(_SPONTANEOUS)
    columns = _SPONTANEOUS_COLUMNS if is_spontaneous else _READ_COLUMNS
    clips = tsv.parent / ("audios" if is_spontaneous else "clips")
    corpus: Corpus = {}
    first_rows: dict[Path, tuple[int, str, str]] = {}
    for line, (speaker, clip, text, split) in read_tsv(tsv, columns, encoding, faults, ["split"]):
        audio, place = clips / clip, f"{tsv}, line {line}"
        if not clip:
            faults.add(f'{place}: "{columns[1]}" is empty', "Name the clip, or remove the row.")
            continue
        if not audio.suffix:  # early releases
            audio = audio.with_suffix(".mp3")
        first_line, *first = first_rows.setdefault(audio, (line, speaker, text))
        if is_spontaneous and not text:
            skipped[str(audio)] = "not transcribed"
            if first_line == line:
                del first_rows[audio]
        elif first_line != line:
            if is_spontaneous:  # its releases repeat some clips
                skipped[place] = f"its clip is already on line {first_line}"
            elif first != [speaker, text]:
                faults.add(
                    f"{place}: {clip} is already on line {first_line}, with other values",
                    "Remove one of the rows.",
                )
        elif not audio.is_file():
            faults.add(f"{place}: {audio} does not exist", "Restore the clip, or remove the row.")
        else:
            short = speaker[:_SPEAKER_ID_LENGTH] if len(speaker) == 128 else speaker
            set_name = split.lower() if is_spontaneous and split.lower() in SETS else name
            corpus.setdefault(set_name, []).append(
                Utterance(audio.stem, short or audio.stem, audio_entry(audio), text)
            )
    for audio in first_rows:
        skipped.pop(str(audio), None)
    return corpus


def _speakers(corpus: Corpus, name: str) -> set[str]:
    return {utterance.speaker for utterance in corpus.get(name, ())}


def _with_unassigned_in_train(corpus: Corpus, skipped: Skipped) -> Corpus:
    """Add to train the clips of no set, except those of dev's and test's speakers."""
    held_out = _speakers(corpus, "dev") | _speakers(corpus, "test")
    used = {utterance.audio for name in SETS for utterance in corpus.get(name, ())}
    train = list(corpus.get("train", ()))
    for utterance in corpus.get(_UNASSIGNED, ()):
        if utterance.speaker not in held_out:
            train.append(utterance)
        elif utterance.audio not in used:
            skipped[utterance.audio] = "in no set, and its speaker is in dev or test"
    return {"train": train} | {name: corpus[name] for name in ("dev", "test") if name in corpus}


def _splits_by_speaker(corpus: Corpus) -> bool:
    speakers = [_speakers(corpus, name) for name in SETS]
    return "train" in corpus and sum(map(len, speakers)) == len(set().union(*speakers))


def read_common_voice(root: Path, encoding: str, skipped: Skipped, faults: Faults) -> Corpus:
    """Read Common Voice's sets. validated.tsv or ss-corpus-*.tsv may stand in for train.tsv."""
    tables = {name: tsv for name in SETS if _has_rows(tsv := root / f"{name}.tsv")}
    others = _in_place_of_train(root)
    if len(others) > 1:
        raise UserError(f"{root}: has {others[0].name} and {others[1].name}. Keep one language.")
    if others:
        tables[_UNASSIGNED] = others[0]
    elif "train" not in tables:
        raise UserError(
            f"{root}: has no train.tsv with rows, no {_VALIDATED} and no {_SPONTANEOUS}. "
            "Give the folder of one language, which holds clips/ or audios/."
        )
    corpus: Corpus = {}
    for name, tsv in tables.items():
        with faults.noting():
            sets = _read_rows(tsv, name, encoding, skipped, faults)
            if name == _UNASSIGNED and not _splits_by_speaker(sets):
                sets = {name: [utterance for part in sets.values() for utterance in part]}
            for set_name, utterances in sets.items():
                corpus.setdefault(set_name, []).extend(utterances)
    corpus = _with_unassigned_in_train(corpus, skipped)
    return {name: prefix_with_speakers(utterances) for name, utterances in corpus.items()}
