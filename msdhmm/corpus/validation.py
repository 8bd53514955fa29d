"""Find every problem of a data directory, and the tables left once faulty entries are dropped."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from msdhmm.corpus.datadir import (
    MAX_UTTERANCE_SECONDS,
    by_speaker,
    locate_audio,
    parse_segment,
)
from msdhmm.corpus.tables import Tables, keep_only, table_names, utterance_source
from msdhmm.io.audio.reading import audio_shape
from msdhmm.io.text import Entry, is_plain, read_lines
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import Progress


class Problem(NamedTuple):
    path: Path
    line: int  # 0 for the whole file
    cause: str
    fixable: bool = True  # by sorting, rewriting or dropping

    def __str__(self) -> str:
        return f"{self.path}{f', line {self.line}' if self.line else ''}: {self.cause}"


class Inspection:
    """Every problem of a data directory. `dropped` are the utterances that cannot be kept."""

    def __init__(
        self, folder: Path, encoding: str, check_audio: bool, needs_text: bool = False
    ) -> None:
        self.folder, self._encoding = folder, encoding
        self.problems: list[Problem] = []
        self.dropped: set[str] = set()
        self._ambiguous: dict[str, set[str]] = {}
        names = table_names(folder)
        self._tables = {name: self._read(name) for name in names}
        if "wav.scp" not in names:
            self._note("wav.scp", 0, "no such file. Write it.", fixable=False)
        if "text" not in names and needs_text:
            self._note("text", 0, "no such file. Write it, or give --no-text.", fixable=False)
        self._source = utterance_source(names)
        self._ids = self._tables.get(self._source, {})
        if self.fixable:
            self._check_ids()
            self._check_speakers()
            self._check_audio(check_audio)

    @property
    def fixable(self) -> bool:
        return all(problem.fixable for problem in self.problems)

    def remaining(self) -> Tables:
        tables = {
            name: {key: entry.value for key, entry in table.items()}
            for name, table in self._tables.items()
        }
        tables.setdefault("utt2spk", {key: key for key in self._ids})
        return keep_only(tables, self._ids.keys() - self.dropped)

    def _note(self, name: str, line: int, cause: str, fixable: bool = True) -> None:
        self.problems.append(Problem(self.folder / name, line, cause, fixable))

    def _drop(self, name: str, key: str, cause: str) -> None:
        self._note(name, self._tables[name][key].line, f'"{key}" {cause}')
        self.dropped.add(key)

    def _read(self, name: str) -> dict[str, Entry]:
        path, table = self.folder / name, dict[str, Entry]()
        ambiguous = self._ambiguous[name] = set()
        try:
            lines = list(read_lines(path, self._encoding))
        except UserError as error:
            cause = str(error).removeprefix(str(path)).lstrip(",: ")
            self._note(name, 0, cause, fixable=False)
            return table
        if not is_plain(path):
            self._note(name, 0, "not plain UTF-8 with Unix line ends, which Kaldi needs.")
        for number, line in lines:
            key, *rest = line.split(maxsplit=1)
            first = table.setdefault(key, Entry("".join(rest), number))
            if first.line != number:
                same = first.value == "".join(rest)
                ambiguous.update([] if same else [key])
                how = "" if same else ", with another value"
                self._note(name, number, f'"{key}" is already on line {first.line}{how}.')
        if late := next((b for a, b in pairwise(table) if b < a), None):
            self._note(name, table[late].line, f'not sorted from "{late}" on, which Kaldi needs.')
        return table

    def _check_ids(self) -> None:
        if not self._ids:
            self._note(self._source, 0, "lists no utterance. Add some.", fixable=False)
        for name, table in self._tables.items():
            if name != self._source and name[:4] in ("wav.", "spk2", "reco"):
                continue
            self.dropped |= self._ambiguous[name]
            for key in sorted(table.keys() - self._ids.keys()):
                self._drop(name, key, f"has no entry in {self._source}.")
            for key in sorted(self._ids.keys() - table.keys()) if name != "syllables" else ():
                self._drop(self._source, key, f"has no entry in {name}.")

    def _check_speakers(self) -> None:
        if "utt2spk" not in self._tables:
            self._note("utt2spk", 0, "no such file, so each utterance is its own speaker.")
            return
        speakers = {}
        for key, entry in sorted(self._tables["utt2spk"].items()):
            if len(entry.value.split()) == 1:
                speakers[key] = entry.value
            else:
                self._drop("utt2spk", key, "needs one speaker, in one word.")
        if late := next((b for a, b in pairwise(speakers) if speakers[b] < speakers[a]), None):
            line = self._tables["utt2spk"][late].line
            self._note(
                "utt2spk", line, f'"{late}" does not sort with its speaker, which Kaldi needs.'
            )
        listed = self._read("spk2utt") if (self.folder / "spk2utt").is_file() else {}
        if {name: sorted(each.value.split()) for name, each in listed.items()} != by_speaker(
            speakers
        ):
            self._note("spk2utt", 0, "missing, or not the inverse of utt2spk.")

    def _recordings(self, check_audio: bool) -> Iterator[tuple[str, tuple[float, int] | None]]:
        """Yield the usable recordings, with seconds and channels if opened. No command is run."""
        progress = Progress("opening audio", len(self._tables["wav.scp"]))
        for key, (audio, line) in self._tables["wav.scp"].items():
            progress.advance()
            try:
                if not audio:
                    raise UserError("no audio is named.")
                opened = check_audio and not audio.endswith("|")
                shape = audio_shape(locate_audio(audio, self.folder)) if opened else None
            except UserError as error:
                self._note("wav.scp", line, f'"{key}": {error}')
            else:
                if key not in self._ambiguous["wav.scp"]:
                    yield key, shape

    def _check_audio(self, check_audio: bool) -> None:
        usable = dict(self._recordings(check_audio))
        for key, entry in self._ids.items():
            segment = parse_segment(f"{key} 0 -1" if self._source == "wav.scp" else entry.value)
            if segment is None:
                self._drop(self._source, key, "needs a recording, a start and a later end (or -1).")
            elif segment.recording not in self._tables["wav.scp"]:
                self._drop(self._source, key, "is of a recording that wav.scp lacks.")
            elif segment.recording not in usable:
                self.dropped.add(key)
            elif shape := usable[segment.recording]:
                seconds, channels = shape
                if not segment.fits_in(seconds):
                    self._drop(self._source, key, f"ends after its recording's {seconds:.2f} s.")
                elif (segment.channel or 0) >= channels:
                    self._drop(self._source, key, f"names a channel beyond 0 to {channels - 1}.")
                elif segment.end_in(seconds) - segment.start_seconds > MAX_UTTERANCE_SECONDS:
                    self._drop(
                        self._source,
                        key,
                        f"lasts over {MAX_UTTERANCE_SECONDS} s. Cut it with segments.",
                    )
