"""How `msdhmm tones` fares on single recordings: as they are, in other voices, with wrong texts."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from pypinyin.style.bopomofo import converter

from measure.transcripts import by_praat
from msdhmm.api import System
from msdhmm.corpus.datadir import read_data_dir
from msdhmm.corpus.folder import audio_files
from msdhmm.io.audio.reading import read_audio, write_wav
from msdhmm.lang.mandarin.pinyin import BASES
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers, count_cores
from msdhmm.runtime.progress import log

Recording = tuple[Path, str]  # audio, and its tonal syllables

_RATE = 16000
# Made from real speech by Praat: the factor on the formants, and the median pitch.
_VOICES = {"shifted to a woman's voice": (1.17, 220.0), "shifted to a child's voice": (1.35, 300.0)}
_GCIN_TONES = {"": 1, "2": 2, "3": 3, "4": 4}  # its "1" is the neutral tone, which is left out


def _row(title: str, system: System, recordings: Sequence[Recording]) -> None:
    # The commas keep sandhi from changing tones that are already the spoken ones.
    def work(recording: Recording) -> tuple[bool, list[tuple[bool, float]]]:
        try:
            report = system.tones(recording[0], recording[1].replace(" ", ","))
        except UserError as error:  # such as a syllable that standard Mandarin lacks
            log.warning(f"{recording[0]} counts as misheard. {error}")
            return False, []
        return report.matches_text, [
            (row.heard == row.expected, row.probability) for row in report.syllables
        ]

    reports = list(Workers(count_cores()).map(work, recordings, title))
    rows = [row for _, syllables in reports for row in syllables]
    sure = [right for right, probability in rows if probability >= 0.9]
    total = sum(len(text.split()) for _, text in recordings)
    shares = (
        1 - sum(right for right, _ in rows) / max(total, 1),
        len(sure) / max(total, 1),
        sum(sure) / max(len(sure), 1),
        sum(not matches for matches, _ in reports) / max(len(reports), 1),
    )
    print(
        f"| {title} | {total} | " + " | ".join(f"{100 * share:.1f}" for share in shares) + " |",
        flush=True,
    )


def _shifted(
    recordings: Sequence[Recording], formants: float, hertz: float, folder: Path
) -> Iterator[Recording]:
    for number, (audio, text) in enumerate(recordings):
        changed = by_praat(formants, hertz)(read_audio(audio, _RATE))
        write_wav(folder / f"{number}.wav", changed * (30000 / max(abs(changed).max(), 1)), _RATE)
        yield folder / f"{number}.wav", text


def _gcin(folder: Path, voice: str) -> Iterator[Recording]:
    for base in BASES:
        for mark, tone in _GCIN_TONES.items():
            if (path := folder / (converter.to_bopomofo(f"{base}1") + mark) / voice).exists():
                yield path, f"{base}{tone}"


def score_voices(
    exp: Path, data: Path | None, gcin: Path | None, every: int, syllables: Path | None = None
) -> None:
    """Print the checker's errors on sentences, in other voices, and on isolated syllables."""
    system = System(exp)
    print("| recordings | syllables | errors % | given 0.9+ % | of those, right % | warned % |")
    print("|---|---|---|---|---|---|")
    if data:
        recordings = [(Path(u.audio), u.syllables or u.text) for u in read_data_dir(data)[::every]]
        _row("as recorded", system, recordings)
        for title, (formants, hertz) in _VOICES.items():
            with tempfile.TemporaryDirectory() as folder:
                _row(title, system, list(_shifted(recordings, formants, hertz, Path(folder))))
        by_length = sorted(recordings, key=lambda recording: len(recording[1].split()))
        swapped = [
            (audio, text) for (audio, _), (_, text) in zip(by_length[1:], by_length, strict=False)
        ]
        _row("another sentence's text, of similar length", system, swapped)
    if syllables:
        if not (files := audio_files(syllables)):
            raise UserError(f"{syllables}: holds no recordings. Give files named as in ma1.wav.")
        _row("isolated syllables", system, [(path, path.stem) for path in files[::every]])
    for voice in ("3.ogg", "5.ogg") if gcin else ():
        isolated = list(_gcin(gcin or Path(), voice))
        if not isolated:
            raise UserError(f"{gcin}: holds no SYLLABLE/{voice}. Give gcin-voice's ogg folder.")
        _row(f"gcin-voice, voice {voice[0]}, isolated syllables", system, isolated[::every])
