"""Write down a recording's speech: as a new file, or into the user's segmented ELAN file."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from msdhmm.corpus.folder import visible_files
from msdhmm.io.annotations.elan import ElanFile, file_name, read_eaf
from msdhmm.io.annotations.elan_document import ElanDocument
from msdhmm.lang.language import syllables_of
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.system.speech import Speech
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.transcribe.captions import Style
from msdhmm.transcribe.transcriber import Transcriber
from msdhmm.transcripts.evidence import Choices, Evidence, counted, named
from msdhmm.transcripts.reading import checked_form
from msdhmm.transcripts.tier_names import TierNames
from msdhmm.transcripts.tiers import is_named
from msdhmm.transcripts.unfilled_tiers import empty_segments, tiers_to_fill

_OVERSHOOT_SECONDS = 0.5


def elan_files(into: Path, names: Collection[Path]) -> dict[Path, Path]:
    """Return the ELAN file in the folder `into` of each recording that has one, by its name."""

    def key(name: Path) -> tuple[str, ...]:
        return tuple(map(file_name, name.with_suffix("").parts))

    if not into.is_dir():
        raise UserError(f"{into}: is no folder. Give --into the folder that has the ELAN files.")
    files = [path for path in visible_files(into) if path.suffix.lower() == ".eaf"]
    by_key = {key(path.relative_to(into)): path for path in files}
    pairs = {name: by_key[key(name)] for name in names if key(name) in by_key}
    is_unsegmented = not files and all((into / name).exists() for name in names)
    if not pairs and not is_unsegmented:
        raise UserError(
            f"{into}: has no ELAN file of these recordings, such as "
            f"{next(iter(names)).with_suffix('.eaf')}. Give each its recording's name."
        )
    return pairs


def _warn_if_anothers(theirs: Path, file: ElanFile, audio: Path) -> None:
    is_namesake = file_name(theirs.name).startswith(file_name(audio.stem))
    if file.origins and file.origin_in(audio.name) is None and not is_namesake:
        log.warning(
            f"{theirs}: is linked to {named(list(file.origins)[:1])}, and not to {audio.name}. "
            "Check that they belong together."
        )


class Drafter(NamedTuple):
    """Transcribes recordings, and writes the words in one style. Threads may share one."""

    system: TrainedSystem
    transcriber: Transcriber
    style: Style
    choices: Choices

    @property
    def tier_names(self) -> TierNames:
        return self.system.once("tier names", lambda: TierNames.load(self.system.folder))

    def text(
        self,
        speech: Speech,
        audio: Path | None,
        theirs: Path | None,
        saved_as: Path | None,
        workers: Workers,
    ) -> str:
        """Return a new draft, or else a copy of the ELAN file `theirs` with its gaps filled."""
        if theirs:
            return self._filled(speech, audio, theirs, saved_as, workers)
        tier = self.tier_names.for_draft(audio, self.choices.speech_tiers)
        if tier.participant and self.style.form == "eaf":
            note = f'A new draft is taken for the speech of {tier.participant}, in "{tier.name}".'
            self.system.once(note, lambda: log.info(f"{note} If it is not, change that in ELAN."))
        words = self.transcriber.words(speech, workers)
        return self.style.text(words, speech.seconds, audio, tier, saved_as)

    def _speech_tiers(self, theirs: Path, file: ElanFile, document: ElanDocument) -> list[str]:
        every = [tier.tier.name for tier in file.tiers]
        if wanted := self.choices.speech_tiers:
            chosen = [name for name in every if is_named(name, wanted)]
        else:
            known = (*self.tier_names.known, self.tier_names.usual)
            usual = {tier.name.partition("@")[0] for tier in known}
            reader = Evidence(read=lambda text: syllables_of(self.system.language.transcribe(text)))
            chosen = tiers_to_fill(file.tiers, document, usual, reader)
        if not any(map(document.segments, chosen or every)):
            raise UserError(
                f"{theirs}: has no annotations to fill. Mark the utterances in ELAN, or leave out "
                "--into for a new draft."
            )
        if not chosen:
            raise UserError(
                f"{theirs}: none of its tiers ({', '.join(every)}) "
                f"{'has that name' if wanted else 'seems to be for speech'}. "
                "Name the tiers to fill with --speech-tier."
            )
        return chosen

    def _filled(
        self,
        speech: Speech,
        audio: Path | None,
        theirs: Path,
        saved_as: Path | None,
        workers: Workers,
    ) -> str:
        if theirs.is_file() and checked_form(theirs, lambda: speech.seconds) != ".eaf":
            raise UserError(f"{theirs}: is not an ELAN file. Give --into an .eaf file.")
        file = read_eaf(theirs, self.choices.encoding)
        offset = file.origin_in(speech.name) or 0.0
        notes = [f"added its media's offset of {offset:g} s"] * bool(offset)
        document = ElanDocument.copy_of(theirs, audio, saved_as, self.choices.encoding, offset)
        tiers = self._speech_tiers(theirs, file, document)
        empty = {tier: empty_segments(document, tier) for tier in tiers}
        ends = [segment.end for segments in empty.values() for segment in segments]
        late = sum(end > speech.seconds + _OVERSHOOT_SECONDS for end in ends)
        if 10 * late > len(ends) and (late > 1 or late == len(ends)):
            raise UserError(
                f"{theirs}: goes on to {max(ends):.1f} s, but {speech.short_name} lasts "
                f"{speech.seconds:.1f} s. Check that they belong together."
            )
        if audio:
            _warn_if_anothers(theirs, file, audio)
        count = 0
        for tier, segments in empty.items():
            heard = self.transcriber.words_within(speech, [s[:2] for s in segments], workers)
            filled = [
                segment._replace(label=self.style.utterance(words))
                for segment, words in zip(segments, heard, strict=True)
                if words
            ]
            document.set_labels(tier, filled)
            count += len(filled)
        notes.append(f"filled {counted(count, 'annotation')} in {named(tiers)} (--speech-tier)")
        notes += [f"heard no words in {len(ends) - count}"] * (count < len(ends))
        notes += ["none was empty"] * (not ends)
        log.info(f"{theirs}: {'; '.join(notes)}.")
        return document.text()
