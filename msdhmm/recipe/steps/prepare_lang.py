"""Stage 2: phones, questions, the lexicon and the language models."""

import hashlib
from pathlib import Path

from msdhmm.io.file_names import (
    LEXICON,
    STORED_SPELLING,
    ngram_file,
    questions_file,
    syllables_file,
    tasks_folder,
)
from msdhmm.lang.prepare.texts import kept_out_files
from msdhmm.ready_made import find_system
from msdhmm.recipe.edits import Edits
from msdhmm.recipe.run import Run
from msdhmm.recipe.stamps import Stamp, content_digest
from msdhmm.settings import FROM_SPELLING, TREES, Settings, corpus_path
from msdhmm.settings.conf import DEV, PYTHAINLP, WORDFREQ


def _mixture_inputs(settings: Settings) -> dict[str, str]:
    lang = settings.lang
    names = [*lang.texts, *(name for name in lang.held_out if name != DEV)]
    if lang.frequencies and lang.frequencies not in (WORDFREQ, PYTHAINLP):
        names.append(lang.frequencies)
    inputs = {f"the file {name}": content_digest(corpus_path(settings, name)) for name in names}
    digests = " ".join(map(content_digest, kept_out_files(settings)))
    inputs["a file of lang.keep_out"] = hashlib.sha256(digests.encode()).hexdigest()
    return inputs


def _inherited_tasks(settings: Settings) -> list[str]:
    """Return the tasks whose n-gram is that of a system that the conf adapts."""
    given = {"syllable": settings.lang.syllable_lm.arpa, "word": settings.lang.word_lm.arpa}
    sources = [find_system(system.adapts) for system in settings.systems.values() if system.adapts]
    return [
        task
        for task, arpa in given.items()
        if arpa in [str(ngram_file(tasks_folder(source).absolute(), task)) for source in sources]
    ]


def prepare_lang(run: Run, data: Path, lang: Path) -> None:
    settings = run.settings
    systems = settings.systems.values()
    unit_sets = sorted({str(system.units) for system in systems})
    tasks = sorted({str(task) for system in systems for task in system.decode.tasks} - {"tone"})
    named = {
        "lang.lexicon": settings.lang.lexicon,
        "lang.text": settings.lang.text,
        "lang.syllable_lm.arpa": settings.lang.syllable_lm.arpa,
        "lang.word_lm.arpa": settings.lang.word_lm.arpa,
    }
    inputs = {
        f"the file of {key}": content_digest(corpus_path(settings, name))
        for key, name in named.items()
    }
    inputs |= {
        f"the training {name}": content_digest(data / name) for name in ("text", "syllables")
    }
    if settings.lang.is_mixture:
        inputs |= _mixture_inputs(settings)
    for name in ("dev", "test") if settings.lang.is_mixture or settings.lang.text else ():
        path = data.parent / name / "text"
        inputs[f"the {name} text"] = content_digest(path if path.exists() else None)
    inherited = _inherited_tasks(settings)
    inputs["the n-grams that take new words"] = " ".join(inherited)
    if settings.language == FROM_SPELLING:
        dev = data.parent / "dev" / "text"
        inputs["the spelling"] = content_digest(data.parent / STORED_SPELLING)
        inputs["the dev text"] = content_digest(dev if dev.exists() else None)
    here = Path()
    outputs = []  # each phone set comes before the files that are checked against it
    for units in unit_sets:
        outputs += [
            syllables_file(here, units),
            *(questions_file(here, units, tree) for tree in TREES),
        ]
    outputs += [here / LEXICON, *(ngram_file(here, task) for task in tasks)]
    chosen = {
        "language": settings.language,
        "lang": settings.lang,
        "corpus.encoding": settings.corpus.encoding,
        "units": unit_sets,
        "decode.tasks": tasks,
    }
    names = [str(path) for path in outputs]
    stamp = Stamp(lang, "lang", chosen, inputs, names)
    if run.is_due(2, "lang", stamp):
        from msdhmm.lang.prepare.directory import check_file, write_lang_directory

        edits = Edits(stamp, names, lambda path: check_file(path, lang, unit_sets[0]))
        with run.doing(2, "lang", stamp), edits.kept():
            write_lang_directory(settings, data, lang, unit_sets, tasks, inherited)
