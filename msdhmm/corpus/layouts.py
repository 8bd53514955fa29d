"""Corpus layouts. A reader gives the sets that the corpus has, and notes what it leaves out."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from msdhmm.corpus.common_voice import common_voice_files, read_common_voice
from msdhmm.corpus.datadir import (
    Corpus,
    Skipped,
    Utterance,
    audio_entry,
    note_repeated_ids,
    parse_segment,
    prefix_with_speakers,
    read_data_dir,
    sorts_by_speaker,
    with_arks,
)
from msdhmm.corpus.folder import audio_files, set_folders, visible_files
from msdhmm.corpus.folder_layout import FolderReader, paired_files, read_folders
from msdhmm.io.faults import Faults
from msdhmm.io.paths import audio_files_of
from msdhmm.io.text import read_lines, read_table
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.runtime.progress import log
from msdhmm.settings import SETS

_KALDI_FILES = ("wav.scp", "text", "utt2spk", "segments", "syllables")
_AISHELL_TEXT = "transcript/aishell_transcript_v0.8.txt"
_THCHS30_STRAY = re.compile(r"(?<![A-Za-z])l\s*=")  # in some transcripts, and not spoken


def _kaldi(
    root: Path, encoding: str, _: Skipped, faults: Faults, with_features: bool = False
) -> Corpus:
    from msdhmm.corpus.recordings import with_true_ends

    corpus = {}
    for name, folder in set_folders(root).items():
        utterances = read_data_dir(folder, encoding, faults)
        if not (folder / "text").exists():
            faults.add(
                f"{folder / 'text'}: no such file",
                "Write it. Audio with no transcripts is decoded by steps/decode.sh --out.",
            )
        with faults.noting():
            utterances = with_arks(utterances, folder, ["feats.scp"] * with_features)
        corpus[name] = (
            utterances if sorts_by_speaker(utterances) else prefix_with_speakers(utterances)
        )
    return corpus if faults else {name: with_true_ends(part) for name, part in corpus.items()}


def _unpacked(root: Path, name: str) -> Path:
    """Return a download's folder `name`, given that folder or the one that it was unpacked in."""
    return root / name if (root / name).is_dir() else root


def _thchs30_utterance(audio: Path, trn: Path, encoding: str) -> Utterance:
    lines = [
        " ".join(_THCHS30_STRAY.sub(" ", line).split()) for _, line in read_lines(trn, encoding)
    ]
    if len(lines) < 2:
        raise UserError(f"{trn}: expected a line of words, then one of pinyin. Restore it.")
    return Utterance(
        audio.stem, audio.stem.partition("_")[0], audio_entry(audio), lines[0], lines[1]
    )


def _thchs30(root: Path, encoding: str, _: Skipped, faults: Faults) -> Corpus:
    corpus, root = {}, _unpacked(root, "data_thchs30")
    for name in SETS:
        utterances = []
        for audio in audio_files(root / name):
            with faults.noting():
                trn = root / "data" / f"{audio.name}.trn"
                utterances.append(_thchs30_utterance(audio, trn, encoding))
        corpus[name] = prefix_with_speakers(utterances)
    return corpus


def _aishell(root: Path, encoding: str, skipped: Skipped, faults: Faults) -> Corpus:
    corpus, root = {}, _unpacked(root, "data_aishell")
    texts = read_table(root / _AISHELL_TEXT, encoding, faults)
    if not (root / "wav/train").is_dir():
        raise UserError(f"{root / 'wav'}: has no train folder. Unpack each .tar.gz file there.")
    for name, folder in set_folders(root / "wav").items():
        audio = audio_files(folder)
        skipped |= {str(path): "no transcript" for path in audio if path.stem not in texts}
        corpus[name] = prefix_with_speakers(
            [
                Utterance(path.stem, path.parent.name, audio_entry(path), texts[path.stem].value)
                for path in audio
                if path.stem in texts
            ]
        )
    return corpus


def _vivos(root: Path, encoding: str, _: Skipped, faults: Faults) -> Corpus:
    corpus = {}
    for name, folder in set_folders(root).items():
        audio, utterances = {path.stem: path for path in visible_files(folder / "waves")}, []
        with faults.noting():
            for key, (text, line) in read_table(folder / "prompts.txt", encoding, faults).items():
                if path := audio.get(key):
                    utterances.append(Utterance(key, path.parent.name, audio_entry(path), text))
                else:
                    faults.add(
                        f'{folder / "prompts.txt"}, line {line}: "{key}" is not under waves/',
                        "Restore it, or remove the line.",
                    )
        corpus[name] = prefix_with_speakers(utterances)
    return corpus


_READERS: dict[str, Callable[[Path, str, Skipped, Faults], Corpus]] = {
    "aishell": _aishell,
    "commonvoice": read_common_voice,
    "folders": read_folders,
    "kaldi": _kaldi,
    "thchs30": _thchs30,
    "vivos": _vivos,
}


def read_corpus(
    layout: str,
    root: Path,
    encoding: str,
    with_features: bool,
    skip_unreadable: bool = False,
    transcripts: FolderReader | None = None,
) -> tuple[Corpus, Skipped]:
    """Return the sets that a corpus has, with transcripts as written, and the files left out.

    `with_features` takes Kaldi's feats.scp too. If anything is wrong, one UserError lists all the
    faults of every set, with those of the audio unless `skip_unreadable`. `transcripts` reads
    those of the layout "folders".
    """
    if with_features and layout != "kaldi":
        raise UserError(
            "features.from_kaldi needs Kaldi's data directories. Set corpus.layout to kaldi."
        )
    reader = partial(_kaldi, with_features=True) if with_features else _READERS[layout]
    if layout == "folders":
        reader = partial(read_folders, reader=transcripts)
    corpus: Corpus = {}
    skipped: Skipped = {}
    faults = Faults()
    with faults.noting():
        corpus = reader(root, encoding, skipped, faults)
    for utterances in corpus.values():
        note_repeated_ids(utterances, faults)
    everything = [utterance for part in corpus.values() for utterance in part]
    if faults and not skip_unreadable:
        from msdhmm.corpus.recordings import note_audio_faults

        note_audio_faults(everything, faults)
    faults.stop_if_any()
    if empty := [u for u in everything if not any(map(str.isalnum, u.text + (u.syllables or "")))]:
        log.warning(
            f'{empty[0].audio}: the transcript of "{empty[0].id}" is empty'
            f"{more_like_it(len(empty))}. Write it, or the utterance is skipped in training, "
            "and scored as silence in dev or test."
        )
    return corpus, skipped


def source_files(layout: str, root: Path, with_features: bool) -> list[Path]:
    """Return the files that a reader depends on, for the stamp of the data directories."""
    if layout == "commonvoice":
        return common_voice_files(root)
    if layout == "folders":
        return paired_files(root)
    if layout in ("thchs30", "aishell"):
        return list(visible_files(_unpacked(root, f"data_{layout}")))
    folders = set_folders(root).values()
    if layout == "kaldi":
        names = (*_KALDI_FILES, "feats.scp") if with_features else _KALDI_FILES
        return [folder / name for folder in folders for name in names]
    return [path for folder in folders for path in (folder / "prompts.txt", *audio_files(folder))]


def open_ended_audio(layout: str, root: Path, encoding: str) -> list[str]:
    """Return the audio files whose length becomes the end of a segment, for stage 0's stamp."""
    files = []
    for folder in set_folders(root).values() if layout == "kaldi" else ():
        with suppress(UserError):  # the reader will say what is wrong
            lines = read_table(folder / "segments", encoding).values()
            segments = filter(None, (parse_segment(line.value) for line in lines))
            if open_ended := {each.recording for each in segments if each.end_seconds == -1}:
                for key, entry in read_table(folder / "wav.scp", encoding).items():
                    files += audio_files_of(entry.value, folder) if key in open_ended else []
    return files
