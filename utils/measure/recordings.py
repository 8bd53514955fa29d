"""The recordings that a benchmark is given."""

from pathlib import Path

from msdhmm.corpus.datadir import Utterance, read_data_dir
from msdhmm.corpus.folder import audio_files
from msdhmm.runtime.errors import UserError
from msdhmm.transcripts.reading import read_transcript


def recordings_in(folder: Path) -> list[Utterance]:
    """List a data directory's utterances, or a folder's recordings with the NAME.txt of each.

    With no such file, the recording's name is its text, as in ma1.wav.
    """
    if (folder / "wav.scp").exists():
        return list(read_data_dir(folder))
    if not (files := audio_files(folder) if folder.is_dir() else []):
        raise UserError(f"{folder}: holds no recordings. Give them, or a data directory.")
    texts = (path.with_suffix(".txt") for path in files)
    return [
        Utterance(
            path.stem, path.stem, str(path), read_transcript(text) if text.exists() else path.stem
        )
        for path, text in zip(files, texts, strict=True)
    ]
