"""Stage 0: from a corpus to Kaldi data directories."""

import re
import shutil
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from msdhmm.corpus.datadir import Corpus, Skipped, Utterance, write_data_dir
from msdhmm.corpus.layouts import open_ended_audio, read_corpus, source_files
from msdhmm.corpus.splitting import first_utterances, joined, split_missing
from msdhmm.io.text import cell, is_encoding, write_lines
from msdhmm.lang.loading import MANDARIN, facts_of, language_of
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
from msdhmm.recipe.steps.own_streams import copy_stream_tables
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.settings import FROM_LEXICON, FROM_SPELLING, SETS, Settings, corpus_path
from msdhmm.transcripts.tier_names import TierNames

_OUTPUTS = [
    f"{name}/{file}" for name in SETS for file in ("wav.scp", "text", "syllables", "utt2spk")
]


class _Source(NamedTuple):
    """A corpus on disk: the conf's main one, or one that corpus.join names."""

    root: Path
    layout: str
    encoding: str
    train_only: bool = False


def _synthesise(settings: Settings, root: Path) -> None:
    from msdhmm.corpus.synthetic import make_corpus

    language = language_of(settings, root.parent)

    def spell(text: str) -> str:
        return " ".join(name for word in language.transcribe(text) for name in word.syllables)

    shutil.rmtree(root, ignore_errors=True)
    make_corpus(root, settings.language, settings.corpus, spell)
    date_by_content(root)


def _with_sandhi(utterance: Utterance, mandarin: Mandarin) -> Utterance:
    """Apply third-tone sandhi, which THCHS-30's speakers have and its pinyin lacks."""
    pinyin = mandarin.with_third_tone_sandhi(utterance.text, utterance.syllables or "")
    return replace(utterance, syllables=pinyin)


def _transcribed(
    corpora: dict[str, Corpus],
    sources: dict[str, _Source],
    syllable_files: list[Path],
    settings: Settings,
    data: Path,
    findings: Findings,
) -> Corpus:
    """Give each utterance its words and syllables, and join the corpora's sets."""
    if settings.language == FROM_SPELLING:
        infer_spelling(settings, (u.text for sets in corpora.values() for u in sets["train"]), data)
    language = language_of(settings, data)
    parts = {name: dict[str, list[Utterance]]() for name in SETS}
    main = [utterance for part in corpora[""].values() for utterance in part]
    given = read_own_syllables(syllable_files, main, language, settings.corpus.encoding)
    for prefix, corpus in corpora.items():
        for name in SETS:
            part = corpus.get(name, [])
            if sources[prefix].layout == "thchs30" and isinstance(language, Mandarin):
                part = [_with_sandhi(utterance, language) for utterance in part]
            parts[name][prefix] = list(normalise(part, language, {} if prefix else given, findings))
    return {name: joined(parts[name].pop(""), parts[name]) for name in SETS}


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
    """Write the unknown words and unsure readings, and return phrases for the step's line."""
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


def _joined_sources(settings: Settings) -> dict[str, _Source]:
    """Return the corpora of corpus.join, by the prefix that their ids get."""
    sources = {}
    for name, corpus in settings.corpus.join.items():
        root, encoding = Path(corpus.dir).expanduser(), corpus.encoding or settings.corpus.encoding
        if not root.is_dir():
            root = corpus_path(settings, corpus.dir) or root
        if not re.fullmatch(r"\w+", name):
            raise UserError(f'corpus.join: "{name}" cannot begin ids. Use letters, digits and _.')
        if not (corpus.dir and root.is_dir()):
            raise UserError(f'corpus.join.{name}.dir: "{corpus.dir}" is no folder. Correct it.')
        if not is_encoding(encoding):
            raise UserError(f'corpus.join.{name}.encoding: "{encoding}" is none. Try gbk or big5.')
        sources[f"{name}-"] = _Source(root, corpus.layout, encoding, corpus.train_only)
    return sources


def _read(run: Run, sources: dict[str, _Source], data: Path) -> dict[str, Corpus]:
    """Read each corpus, list the files that are skipped, and split off any set that one lacks."""
    settings, reader = run.settings, folder_reader(run.settings, data, run.workers)
    corpora, skipped = dict[str, Corpus](), Skipped()
    for prefix, (root, layout, encoding, _) in sources.items():
        reader.choices = reader.choices._replace(encoding=encoding)
        corpora[prefix], unused = read_corpus(
            "folders" if layout == "demo" else layout,
            root.resolve(),
            encoding,
            settings.features.from_kaldi,
            settings.features.skip_unreadable,
            reader,
        )
        skipped |= unused
    _list_skipped(data / "skipped_files.tsv", skipped)
    tell_guesses(reader, data / "transcript_notes.tsv")
    TierNames.of_corpus(reader.tiers, settings.corpus.speech_tiers).save(data)
    for prefix, (root, layout, _, train_only) in sources.items():
        corpus = {"train": corpora[prefix]["train"]} if train_only else corpora[prefix]
        if not train_only:
            is_cut = layout == "folders" and any(u.segment for u in corpus["train"])
            corpus = split_missing(corpus, settings.corpus.held_out_share, spare_speech=is_cut)
        if most := settings.corpus.max_utterances:
            corpus = corpus | {"train": first_utterances(corpus["train"], most)}
        if empty := [name for name in SETS if name in corpus and not corpus[name]]:
            key = f"corpus.join.{prefix[:-1]}" if prefix else "corpus"
            raise UserError(
                f"{root}: found no utterances for the {empty[0]} set. Add recordings, and check "
                f'that {key}.layout ("{layout}") is the right one.'
            )
        corpora[prefix] = corpus
    return corpora


def prepare_data(run: Run, layout: str, data: Path) -> None:
    settings, is_demo = run.settings, layout == "demo"
    if is_demo and settings.corpus.dir:
        raise UserError(
            "The demo makes its own speech, so it takes no corpus. Choose a conf for yours, "
            "as in --conf conf/commonvoice_zh.yaml or --conf conf/folders_zh.yaml."
        )
    root = data / "synthetic" if is_demo else _corpus_root(settings)
    sources = {"": _Source(root, layout, settings.corpus.encoding), **_joined_sources(settings)}
    _prepare(run, sources, data)
    roots = {prefix: source.root for prefix, source in sources.items() if source.layout == "kaldi"}
    copy_stream_tables(run, roots, data)


def _prepare(run: Run, sources: dict[str, _Source], data: Path) -> None:
    settings, root, is_demo = run.settings, sources[""].root, sources[""].layout == "demo"
    from_kaldi, syllable_files = settings.features.from_kaldi, []
    if named := corpus_path(settings, settings.corpus.syllables):
        syllable_files = sorted(named.glob("[!.]*.txt")) if named.is_dir() else [named]
        if not named.exists() or not syllable_files:
            raise UserError(
                f"{named}: no such file, nor a folder of .txt files. Check corpus.syllables."
            )
    files, audio = [], []
    for folder, layout, encoding, _ in sources.values():
        files += [] if layout == "demo" else source_files(layout, folder, from_kaldi)
        audio += open_ended_audio(layout, folder, encoding)
    files += [] if is_demo else syllable_files
    if settings.language == FROM_LEXICON and (
        given := corpus_path(settings, settings.lang.lexicon)
    ):
        files.append(given)
    inputs = {
        "the corpus": listing_digest(files),
        "the audio": listing_digest(audio),
        "features.from_kaldi": "true" * from_kaldi,
    }
    if facts_of(settings.language).with_lexicon:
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
        corpora = _read(run, sources, data)
        corpus = _transcribed(corpora, sources, syllable_files, settings, data, findings)
        with edits.kept():
            _write(corpus, settings, data)
        summary.append("utterances: " + ", ".join(f"{len(corpus[name])} {name}" for name in SETS))
        summary += _list_findings(findings, settings, data)
