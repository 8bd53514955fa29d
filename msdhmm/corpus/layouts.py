"""Corpus layouts. A reader gives the sets that the corpus has; `split_missing` makes the rest."""

import hashlib
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from msdhmm.corpus.datadir import Utterance, prefix_with_speakers, read_data_dir, sorts_by_speaker
from msdhmm.corpus.folder import is_audio, visible_files
from msdhmm.errors import UserError, more_like_it
from msdhmm.io.text import read_table, read_text, read_tsv
from msdhmm.progress import log
from msdhmm.settings import SETS

Corpus = dict[str, list[Utterance]]

_SPEAKER_ID_LENGTH = 20  # Common Voice's ids are hashes of 128 digits
_KALDI_FILES = ("wav.scp", "text", "utt2spk", "segments", "syllables")


def _set_folders(root: Path) -> dict[str, Path]:
    """The folders train, dev and test, in any case; or else the root, as the training set."""
    found = {
        p.name.lower(): p for p in sorted(root.iterdir()) if p.name.lower() in SETS and p.is_dir()
    }
    if found and "train" not in found:
        raise UserError(f"{root}: has {' and '.join(found)} but no train folder. Add one.")
    return found or {"train": root}


def _audio_entry(path: Path) -> str:
    name = str(path.absolute())
    if any(c in "\n\r" or "\ud800" <= c <= "\udfff" for c in name):
        raise UserError(f"{name!a}: the name is not one line of UTF-8. Rename it.")
    return name


def _common_voice(root: Path, encoding: str) -> Corpus:
    corpus = {}
    for name in SETS:
        tsv = root / f"{name}.tsv"
        if name != "train" and not tsv.exists():
            continue
        utterances, missing = [], []
        for line, (speaker, clip, text) in read_tsv(
            tsv, ("client_id", "path", "sentence"), encoding
        ):
            audio = root / "clips" / clip
            if not audio.suffix:  # early releases
                audio = audio.with_suffix(".mp3")
            if not audio.is_file():
                missing.append((line, audio))
            short = speaker[:_SPEAKER_ID_LENGTH] if len(speaker) == 128 else speaker
            utterances.append(Utterance(audio.stem, short or audio.stem, _audio_entry(audio), text))
        if missing:
            raise UserError(
                f"{tsv}, line {missing[0][0]}: {missing[0][1]} does not exist"
                f"{more_like_it(len(missing))}. Restore the clip, or remove the row."
            )
        corpus[name] = prefix_with_speakers(utterances)
    return corpus


def _folders(root: Path, encoding: str) -> Corpus:
    corpus = {}
    for name, folder in _set_folders(root).items():
        files = list(visible_files(folder))
        texts = {path.with_suffix(""): path for path in files if path.suffix.lower() == ".txt"}
        audio = [path for path in files if is_audio(path)]
        if bare := [path for path in audio if path.with_suffix("") not in texts]:
            raise UserError(
                f"{bare[0]}: no transcript beside it{more_like_it(len(bare))}. "
                f"Write {bare[0].stem}.txt, or move the audio out of the corpus."
            )
        utterances = []
        for path in audio:
            parts = path.relative_to(folder).with_suffix("").parts
            speaker = parts[0] if len(parts) > 1 else folder.absolute().name
            text = read_text(texts[path.with_suffix("")], encoding)
            utterances.append(
                Utterance("-".join(parts[1:] or parts), speaker, _audio_entry(path), text)
            )
        corpus[name] = prefix_with_speakers(utterances)
    return corpus


def _kaldi(root: Path, encoding: str) -> Corpus:
    def located(audio: str, folder: Path) -> str:
        """Kaldi's relative paths start at the recipe's folder, which is above the data's."""
        if audio.endswith("|"):
            return audio
        places = (Path(audio), *(base / audio for base in (folder, *folder.absolute().parents)))
        return _audio_entry(next((path for path in places if path.is_file()), Path(audio)))

    corpus = {}
    for name, folder in _set_folders(root).items():
        utterances = [
            replace(u, audio=located(u.audio, folder)) for u in read_data_dir(folder, encoding)
        ]
        corpus[name] = (
            utterances if sorts_by_speaker(utterances) else prefix_with_speakers(utterances)
        )
    return corpus


def _vivos(root: Path, encoding: str) -> Corpus:
    corpus = {}
    for name, folder in _set_folders(root).items():
        prompts = read_table(folder / "prompts.txt", encoding)
        audio = {path.stem: path for path in visible_files(folder / "waves")}
        if missing := [key for key in prompts if key not in audio]:
            raise UserError(
                f'{folder / "prompts.txt"}, line {prompts[missing[0]].line}: "{missing[0]}" is not '
                f"under waves/{more_like_it(len(missing))}. Restore it, or remove the line."
            )
        corpus[name] = prefix_with_speakers(
            [
                Utterance(key, audio[key].parent.name, _audio_entry(audio[key]), text)
                for key, (text, _) in prompts.items()
            ]
        )
    return corpus


READERS: dict[str, Callable[[Path, str], Corpus]] = {
    "commonvoice": _common_voice,
    "folders": _folders,
    "kaldi": _kaldi,
    "vivos": _vivos,
}


def source_files(layout: str, root: Path) -> list[Path]:
    """The files that a reader depends on."""
    if layout == "commonvoice":
        return [root / f"{name}.tsv" for name in SETS]
    folders = _set_folders(root).values()
    if layout == "kaldi":
        return [folder / name for folder in folders for name in _KALDI_FILES]
    files = [path for folder in folders for path in visible_files(folder)]
    spoken = {path.with_suffix("") for path in files if is_audio(path)}
    return [path for path in files if path.with_suffix("") in spoken or path.name == "prompts.txt"]


def _shuffled(names: set[str]) -> list[str]:
    return sorted(names, key=lambda name: hashlib.sha256(name.encode()).digest())


def split_missing(corpus: Corpus, share: float) -> Corpus:
    """Take a missing dev or test set out of train, by speaker where there are enough."""
    corpus = dict(corpus)
    missing = [name for name in ("test", "dev") if name not in corpus]
    target = share * len(corpus["train"])
    by_speaker = len({utterance.speaker for utterance in corpus["train"]}) > len(missing)
    if missing and not by_speaker:
        log.warning(
            "Too few speakers to hold any out: scores will be for voices heard in training."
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
