"""The part of stage 0 that finds how a language is spelt, and keeps the user's corrections."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from msdhmm.io.file_names import SPELLING, STORED_SPELLING
from msdhmm.io.text import read_lines, write_lines
from msdhmm.lang.from_spelling import SpellingLanguage
from msdhmm.lang.from_spelling.orthography import read_given, shown
from msdhmm.recipe.stamps import content_digest
from msdhmm.runtime.progress import log
from msdhmm.settings import Settings, corpus_path

_WRITTEN = f".{SPELLING}"  # a copy of the file as we wrote it, which shows whether it was edited


def _is_edited(data: Path) -> bool:
    shown_in, copy = data / SPELLING, data / _WRITTEN
    return shown_in.exists() and not (copy.exists() and shown_in.read_bytes() == copy.read_bytes())


def _corrections(settings: Settings, data: Path) -> Path | None:
    """Return the user's spelling file: lang.spelling, or else ours if they edited it, or None."""
    return corpus_path(settings, settings.lang.spelling) or (
        data / SPELLING if _is_edited(data) else None
    )


def _texts(settings: Settings) -> list[Path]:
    names = [settings.lang.text, *settings.lang.texts]
    return list(filter(None, (corpus_path(settings, name) for name in names)))


def spelling_inputs(settings: Settings, data: Path) -> dict[str, str]:
    """Return the digests of what the spelling is inferred from, for stage 0's stamp."""
    return {
        "the spelling": content_digest(_corrections(settings, data)),
        "the text that shows the spelling": "".join(map(content_digest, _texts(settings))),
    }


def infer_spelling(settings: Settings, transcripts: Iterable[str], data: Path) -> None:
    """Infer and save the spelling of the training transcripts and the language models' texts."""
    path, encoding = _corrections(settings, data), settings.corpus.encoding
    more = (line for text in _texts(settings) for _, line in read_lines(text, encoding))
    language = SpellingLanguage.of_texts(
        chain(transcripts, more), read_given(path) if path else {}, path or settings.corpus.dir
    )
    orthography, shown_in = language.orthography, data / SPELLING
    language.save(data / STORED_SPELLING)
    if not _is_edited(data) and not (path and path.resolve() == shown_in.resolve()):
        for target in (shown_in, data / _WRITTEN):
            write_lines(target, [orthography.text()])
    elif path and path.resolve() != shown_in.resolve():
        log.warning(f"{shown_in} has been edited, but lang.spelling names {path}, which is used.")
    tones = ", ".join(
        f"{n} {' '.join(map(shown, marks))}" for n, marks in orthography.tones.items()
    )
    log.info(
        f"  {len(orthography.vowels)} vowels, {len(orthography.consonants)} consonants, "
        f"and the tones {tones}. Check them in {path or shown_in}"
    )
    if len(orthography.tones) == 1:
        log.warning(
            f"Found no tone marks. If letters mark the tones, list them in {path or shown_in}."
        )
