"""Stage 0: from a corpus to Kaldi data directories."""

import shutil
from dataclasses import replace
from pathlib import Path

from msdhmm.corpus.datadir import Corpus, Skipped, Utterance, write_data_dir
from msdhmm.corpus.layouts import open_ended_audio, read_corpus, source_files
from msdhmm.corpus.splitting import first_utterances, split_missing
from msdhmm.io.text import cell, write_lines
from msdhmm.lang.loading import MANDARIN, language_of
from msdhmm.lang.mandarin import Mandarin
from msdhmm.lang.prepare.overlap import estimates_ngrams, overlap_warning
from msdhmm.lang.prepare.transcripts import (
    READINGS_VERSION,
    Findings,
    normalise,
    read_own_syllables,
)
from msdhmm.recipe.edits import DATA_TABLES, Edits
from msdhmm.recipe.run import Run
from msdhmm.recipe.stamps import (
    Stamp,
    content_digest,
    date_by_content,
    listing_digest,
    refuse_to_overwrite,
)
from msdhmm.recipe.steps.corpus_transcripts import folder_reader, tell_guesses
from msdhmm.recipe.steps.infer_spelling import infer_spelling, spelling_inputs
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.settings import FROM_LEXICON, FROM_SPELLING, SETS, Settings, corpus_path

_OUTPUTS = [
    f"{name}/{file}" for name in SETS for file in ("wav.scp", "text", "syllables", "utt2spk")
]


def _synthesise(settings: Settings, root: Path) -> None:
    from msdhmm.corpus.synthetic import make_corpus

    language = language_of(settings, root.parent)

    def spell(text: str) -> str:
        return " ".join(name for word in language.transcribe(text) for name in word.syllables)

    shutil.rmtree(root, ignore_errors=True)
    make_corpus(root, settings.language, settings.corpus, spell)
    date_by_content(root)


def _with_sandhi(utterance: Utterance, mandarin: Mandarin) -> Utterance:
    """THCHS-30's pinyin has no third-tone sandhi, although its speakers do."""
    pinyin = mandarin.with_third_tone_sandhi(utterance.text, utterance.syllables or "")
    return replace(utterance, syllables=pinyin)


def _transcribed(
    corpus: Corpus,
    syllable_files: list[Path],
    layout: str,
    settings: Settings,
    data: Path,
    findings: Findings,
) -> Corpus:
    """Return each set with its words and syllables."""
    if settings.language == FROM_SPELLING:
        infer_spelling(settings, (each.text for each in corpus["train"]), data)
    language = language_of(settings, data)
    if layout == "thchs30" and isinstance(language, Mandarin):
        corpus = {name: [_with_sandhi(each, language) for each in corpus[name]] for name in SETS}
    everything = [utterance for part in corpus.values() for utterance in part]
    own = read_own_syllables(syllable_files, everything, language, settings.corpus.encoding)
    return {name: list(normalise(corpus[name], language, own, findings)) for name in SETS}


def _write(corpus: Corpus, settings: Settings, data: Path) -> None:
    for name in SETS:
        write_data_dir(data / name, corpus[name])
        speakers = len({utterance.speaker for utterance in corpus[name]})
        log.debug(f"  {name}: {len(corpus[name])} utterances, {speakers} speakers")
    heard = {utterance.speaker for utterance in corpus["train"]}
    if shared := heard & {utterance.speaker for utterance in corpus["test"]}:
        log.warning(f"{len(shared)} test speakers are in train too, so new voices will do worse.")
    if estimates_ngrams(settings):
        texts = {name: [each.text.split() for each in corpus[name]] for name in SETS}
        train = texts.pop("train")
        if warning := overlap_warning(texts, train):
            log.warning(warning)


def _list_findings(findings: Findings, settings: Settings, data: Path) -> list[str]:
    """Returns what the step's line should say of them."""
    unknown, unsure = data / "unknown_words.txt", data / "unsure_readings.tsv"
    findings.write_unknown(unknown)
    if count := findings.unknown.total():
        log.warning(f"{count} words have no pronunciation and count as noise: {unknown}")
    if settings.language == MANDARIN:
        findings.write_doubts(unsure)
    return [f"{len(findings.doubts)} unsure readings: {unsure}"] if findings.doubts else []


def _list_skipped(path: Path, skipped: Skipped) -> None:
    rows = (f"{cell(' '.join(name.split()))}\t{skipped[name]}" for name in sorted(skipped))
    write_lines(path, ["file\twhy", *rows])
    if skipped:
        log.warning(f"{len(skipped)} files of the corpus are not used: {path}")


def _corpus_root(settings: Settings) -> Path:
    if settings.corpus.dir is None:
        raise UserError("No corpus is named. Give --corpus DIR, or set corpus.dir in the conf.")
    root = Path(settings.corpus.dir)
    if not root.is_dir():
        raise UserError(f"{root}: no such folder. Give the corpus's folder with --corpus.")
    return root


def _read(run: Run, layout: str, root: Path, data: Path) -> Corpus:
    """Read the corpus, list the files that are skipped, and split off any set that it lacks."""
    settings, reader = run.settings, folder_reader(run.settings, data, run.workers)
    corpus, skipped = read_corpus(
        "folders" if layout == "demo" else layout,
        root.resolve(),
        settings.corpus.encoding,
        settings.features.from_kaldi,
        settings.features.skip_unreadable,
        reader,
    )
    _list_skipped(data / "skipped_files.tsv", skipped)
    tell_guesses(reader, data / "transcript_notes.tsv")
    is_cut = layout == "folders" and any(utterance.segment for utterance in corpus["train"])
    corpus = split_missing(corpus, settings.corpus.held_out_share, spare_speech=is_cut)
    if most := settings.corpus.max_utterances:
        corpus = corpus | {"train": first_utterances(corpus["train"], most)}
    for name in SETS:
        if not corpus[name]:
            raise UserError(
                f"{root}: found no utterances for the {name} set. Add recordings, and check "
                f'that corpus.layout ("{layout}") is the right one.'
            )
    return corpus


def prepare_data(run: Run, layout: str, data: Path) -> None:
    settings = run.settings
    is_demo, encoding = layout == "demo", settings.corpus.encoding
    from_kaldi = settings.features.from_kaldi
    if is_demo and settings.corpus.dir:
        raise UserError(
            "The demo makes its own speech, so it takes no corpus. Choose a conf for yours, "
            "as in --conf conf/commonvoice_zh.yaml or --conf conf/folders_zh.yaml."
        )
    root = data / "synthetic" if is_demo else _corpus_root(settings)
    syllable_files = []
    if own := corpus_path(settings, settings.corpus.syllables):
        syllable_files = sorted(own.glob("[!.]*.txt")) if own.is_dir() else [own]
        if not own.exists() or not syllable_files:
            raise UserError(
                f"{own}: no such file, nor a folder of .txt files. Check corpus.syllables."
            )
    sources = [] if is_demo else [*source_files(layout, root, from_kaldi), *syllable_files]
    if settings.language == FROM_LEXICON and (
        given := corpus_path(settings, settings.lang.lexicon)
    ):
        sources.append(given)
    inputs = {
        "the corpus": listing_digest(sources),
        "the audio": listing_digest(open_ended_audio(layout, root, encoding)),
        "features.from_kaldi": "true" * from_kaldi,
    }
    if settings.language == MANDARIN:
        lexicon = corpus_path(settings, settings.lang.lexicon)
        inputs["the file of lang.lexicon"] = content_digest(lexicon)
    elif settings.language == FROM_SPELLING:
        inputs |= spelling_inputs(settings, data)
    chosen = {
        "language": settings.language,
        "corpus": replace(settings.corpus, dir=str(root.resolve())),
    }
    of_corpus = Stamp(data, "data", chosen, inputs)  # what the user gives, apart from our code
    reading = {"the way that text is read": str(READINGS_VERSION)}
    stamp = replace(of_corpus, inputs=inputs | reading, outputs=_OUTPUTS)
    if not run.is_due(0, "data", stamp):
        return
    refuse_to_overwrite(stamp, (*_OUTPUTS, "synthetic"))
    edits = Edits(of_corpus, [f"{name}/{table}" for name in SETS for table in DATA_TABLES])
    has_speech = of_corpus.status().state == "finished" and root.is_dir() and not run.force
    with run.doing(0, "data", stamp) as summary:
        if is_demo and not has_speech:
            _synthesise(settings, root)
        findings = Findings()
        corpus = _read(run, layout, root, data)
        corpus = _transcribed(corpus, syllable_files, layout, settings, data, findings)
        with edits.kept():
            _write(corpus, settings, data)
        summary.append("utterances: " + ", ".join(f"{len(corpus[name])} {name}" for name in SETS))
        summary += _list_findings(findings, settings, data)
