"""Keep the user's edits to a step's text files when the step is redone.

The hidden folder .written holds each file as the step wrote it, so what differs from it is an
edit. The edits are carried into the new file by a three-way merge, entry by entry. An edit gives
way if the step now writes that entry differently; the edited file is then backed up.
"""

import filecmp
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from msdhmm.corpus.datadir import by_speaker
from msdhmm.corpus.tables import back_up
from msdhmm.io.atomic import copy_file
from msdhmm.io.text import read_lines, read_table, write_lines, write_tokens
from msdhmm.recipe.stamps import Stamp
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log

DATA_TABLES = ("wav.scp", "segments", "text", "syllables", "utt2spk")
Entries = dict[str, list[str]]  # the lines of each utterance, word, syllable or class


def _is_questions(name: str) -> bool:
    return Path(name).name.startswith("questions_")


def _entries(path: Path) -> Entries:
    entries: Entries = {}
    for _, line in read_lines(path) if path.exists() else ():
        key = " ".join(line.split()[: 2 if _is_questions(path.name) else 1])
        entries.setdefault(key, []).append(line)
    return entries


def _same(one: Path, other: Path) -> bool:
    filecmp.clear_cache()
    return one.exists() and other.exists() and filecmp.cmp(one, other, shallow=False)


def _copy_files(names: Sequence[str], source: Path, target: Path) -> None:
    """Copy the named files from `source` to `target`, deleting any there that `source` lacks."""
    for name in names:
        if (source / name).exists():
            copy_file(source / name, target / name)
        else:
            (target / name).unlink(missing_ok=True)


class Edits:
    """The editable files `names` of a step's folder. Make it before the step is stamped as begun.

    `check` raises UserError if an edited file does not fit the others.
    """

    def __init__(
        self, stamp: Stamp, names: Sequence[str], check: Callable[[Path], object] = str
    ) -> None:
        self._folder, self._names, self._check = stamp.folder, names, check
        self._written = stamp.folder / ".written"
        self._before = self._written / ".before"  # the user's files, while the step writes its own
        # A folder with no copies in .written has only these to tell edits by.
        self._has_same_inputs = stamp.status().state == "finished"
        self._stamped = stamp.path.stat().st_mtime_ns if stamp.path.exists() else 0

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Let the block write the files anew, and then put the edits back."""
        if not self._before.exists():  # or else a run was killed, and left the user's files there
            self._written.mkdir(parents=True, exist_ok=True)
            scratch = Path(tempfile.mkdtemp(prefix=".", dir=self._written))
            for name in self._names:
                if (self._folder / name).exists():
                    (scratch / name).parent.mkdir(exist_ok=True)
                    shutil.copy2(self._folder / name, scratch / name)
            scratch.rename(self._before)
        fresh = self._folder / ".written.partial"
        try:
            yield
            hidden = shutil.ignore_patterns(".*")  # the files of units no longer in use stay known
            shutil.copytree(self._written, fresh, ignore=hidden, dirs_exist_ok=True)
            _copy_files(self._names, self._folder, fresh)
            self._put_back(fresh)
        except BaseException:
            for name in self._names:
                if (self._before / name).exists():
                    (self._before / name).replace(self._folder / name)
            shutil.rmtree(self._before)
            raise
        shutil.rmtree(self._written)
        fresh.rename(self._written)

    def _is_newer_than_stamp(self, path: Path) -> bool:
        return 0 < self._stamped < path.stat().st_mtime_ns

    def _guessed_original(self, name: str, fresh: Path) -> Entries:
        """Return what the step probably wrote, for a file that has no copy in .written."""
        path, new = self._before / name, _entries(fresh / name)
        edited = _entries(path)
        if not self._is_newer_than_stamp(path):
            return edited
        if self._has_same_inputs or _is_questions(name):
            return new
        original = {key: new[key] for key in edited if key in new}
        if path.name in DATA_TABLES:  # where the words differ, the corpus may be what changed
            old_text, new_text = (_entries(p.with_name("text")) for p in (path, fresh / name))
            original |= {
                key: edited[key] for key in edited if old_text.get(key) != new_text.get(key)
            }
        return original

    def _merge(self, name: str, fresh: Path) -> bool:
        """Merge the user's edits into a rewritten file. Return False if any may have been lost."""
        before, written, path = self._before / name, self._written / name, self._folder / name
        is_added = written.with_name("text").exists() and not (written.exists() or path.exists())
        if is_added or _same(written, fresh / name):
            copy_file(before, path)
            return True
        if name.endswith(".gz") or not path.exists():  # an n-gram's lines depend on each other
            return False
        edited = _entries(before)
        original = _entries(written) if written.exists() else self._guessed_original(name, fresh)
        # An utterance may have moved to another set, so the file's namesakes are looked in too.
        others = [n for n in self._names if n != name and Path(n).name == path.name in DATA_TABLES]
        new = {n: _entries(self._folder / n) for n in (name, *others)}
        held = {n: _entries(self._before / n) for n in others}
        changed, is_whole = set(), True
        # With no copy to go by, an entry that the user removed may look like a new one.
        if not written.exists() and self._is_newer_than_stamp(before):
            is_whole = new[name].keys() <= (original | edited).keys()
        for key in original | edited:
            home = next((n for n in new if key in new[n]), name) if key in original else name
            old, mine, theirs = original.get(key), edited.get(key), new[home].get(key)
            if mine == theirs or (home != name and key in held[home]):
                continue
            if mine != old and (theirs == old or mine is None):
                new[home][key] = mine or []
                changed.add(home)
            elif mine != old or not written.exists():
                is_whole = False
        for home in changed:
            # A tree prefers the earlier of two equal questions, so theirs is the user's order.
            keys = list(edited | new[home]) if _is_questions(name) else sorted(new[home])
            write_lines(self._folder / home, (x for key in keys for x in new[home].get(key, ())))
        return is_whole

    def _put_back(self, fresh: Path) -> None:
        set_aside = []
        for name in self._names:
            before, path = self._before / name, self._folder / name
            if not before.exists() or _same(before, self._written / name) or _same(before, path):
                continue
            try:
                is_whole = self._merge(name, fresh)
                self._check(path)
            except UserError as error:
                log.info(f"  {error}")
                _copy_files([name], fresh, self._folder)
                is_whole = False
            if not is_whole:
                set_aside.append(name)
        for name in self._names:
            if (path := self._folder / name).exists() and not _same(path, fresh / name):
                log.info(f"  {path}: your edits are kept. To drop them, delete the file.")
                if path.name == "utt2spk":
                    speakers = {key: entry.value for key, entry in read_table(path).items()}
                    write_tokens(path.with_name("spk2utt"), by_speaker(speakers))
        if set_aside:
            backup = back_up(self._folder, [])
            _copy_files(set_aside, self._before, backup)
            log.warning(
                f"{', '.join(set_aside)}: some lines are now written otherwise, and any edits of "
                f"yours to those no longer apply. The files as they were are in {backup}."
            )
