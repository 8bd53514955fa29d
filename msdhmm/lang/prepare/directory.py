"""Write a lang directory: the lexicon, the language models, phones and questions."""

from collections.abc import Collection
from pathlib import Path

from msdhmm.io.arpa import BEGIN, END, UNKNOWN, Ngrams, read_arpa, write_arpa
from msdhmm.io.atomic import copy_file
from msdhmm.io.file_names import (
    LEXICON,
    SOURCE_LEXICON,
    STORED_SPELLING,
    WORD_ENDS,
    ngram_file,
    questions_file,
    syllables_file,
)
from msdhmm.io.text import read_text, read_tokens, write_lines
from msdhmm.lang import files
from msdhmm.lang.from_lexicon import LexiconLanguage
from msdhmm.lang.from_spelling import SpellingLanguage
from msdhmm.lang.interpolation import mixed_ngrams, open_ngrams, whole_text, with_new_words
from msdhmm.lang.language import Language, QuestionSet, read_stored
from msdhmm.lang.loading import facts_of, language_of
from msdhmm.lang.phones import PhoneSet
from msdhmm.lang.prepare.texts import Sources, read_sources, unscored_lines, without_romanised
from msdhmm.lang.prepare.whole_words import whole_word_inventory
from msdhmm.lang.word_ends import WordEndModel, WordSpacer
from msdhmm.lm.interpolation import with_lone_words
from msdhmm.lm.ngrams import estimate
from msdhmm.lm.pruning import prune_by_entropy
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.settings import TREES, WHOLE_WORDS, NgramSettings, Settings, corpus_path

# All words above this probability are equally likely to be said alone: "the" no more than "thanks".
_COMMON = {"word": 5e-5, "syllable": 5e-6}


def _read_ngrams(
    path: Path, encoding: str, language: Language, dictionary: dict[str, list[tuple[str, ...]]]
) -> Ngrams:
    """Read an ARPA file. Words that `dictionary` lacks are respelt as in `text`, and added."""
    ngrams, respelt = read_arpa(path, encoding), {}
    for word in sorted({word for (word,) in ngrams[0]} - dictionary.keys() - {BEGIN, END, UNKNOWN}):
        parts = language.transcribe(word)
        if parts and all(part.syllables for part in parts):
            respelt[word] = parts[0].spelling if len(parts) == 1 else word
            dictionary.setdefault(
                respelt[word], [tuple(name for part in parts for name in part.syllables)]
            )
    if all(old == new for old, new in respelt.items()):
        return ngrams
    # Where two spellings meet, the likelier comes last and stands.
    return [
        {
            tuple(respelt.get(word, word) for word in gram): table[gram]
            for gram in sorted(table, key=table.__getitem__)
        }
        for table in ngrams
    ]


def _check_vocabulary(source: Path, ngrams: Ngrams, known: Collection[str]) -> set[str]:
    """Return an n-gram's words that have a pronunciation, and warn of those that have none."""
    vocabulary = {word for (word,) in ngrams[0]} - {BEGIN, END, UNKNOWN}
    if (missing := vocabulary.difference(known)) == vocabulary:
        raise UserError(
            f"{source}: none of its words has a pronunciation. A syllable model needs tonal "
            "syllables such as ma1, and a word model needs a lexicon (lang.lexicon or --lexicon)."
        )
    if missing:
        log.warning(
            f'{source}: {len(missing)} words, such as "{min(missing)}", have no pronunciation.'
        )
    return vocabulary - missing


def lang_from_arpa(
    arpa: Path,
    lang: Path,
    language: Language,
    phone_set: PhoneSet,
    system_lexicon: Path,
    user_lexicon: Path | None,
    encoding: str,
) -> str:
    """Write a lang directory for decoding with an ARPA file, and return a summary of it.

    A word is pronounced as the user's lexicon has it, or else the system's, or else as the language
    reads it. The n-gram is one of syllables if most of its words are syllables and in no lexicon.
    """
    if lang.exists() and (not lang.is_dir() or any(lang.iterdir())):
        raise UserError(f"{lang}: is in use already. Name a new folder.")
    dictionary: dict[str, list[tuple[str, ...]]] = {}
    if system_lexicon.exists():
        listed = files.read_pronunciations(system_lexicon, phone_set)
        dictionary |= {word: list(readings) for word, readings in listed.items()}
    if user_lexicon:
        dictionary |= _read_lexicon(user_lexicon, language, encoding)
    known = phone_set.syllables.keys()
    syllables = known - dictionary.keys()
    ngrams = _read_ngrams(arpa, encoding, language, dictionary)
    dictionary = {
        word: sayable
        for word, readings in dictionary.items()
        if (sayable := [reading for reading in readings if known >= set(reading)])
    }
    words = _check_vocabulary(arpa, ngrams, dictionary)
    task = "syllable" if 2 * len(words & syllables) > len(words) else "word"
    if task == "word":
        files.write_dictionary(lang / LEXICON, {word: dictionary[word] for word in words})
    write_arpa(ngram_file(lang, task), ngrams)
    return f"{lang}: a {len(ngrams)}-gram of {len(words)} {task}s"


def _read_lexicon(
    path: Path, language: Language, encoding: str
) -> dict[str, list[tuple[str, ...]]]:
    """Read a user's lexicon. Words in a romanisation get the normalised transcripts' spelling."""
    dictionary = {}
    for word, listed in files.read_dictionary(path, language.parse_syllables, encoding).items():
        spelt_out = language.parse_syllables(word)
        dictionary["".join(spelt_out) if spelt_out in listed else word] = listed
    return dictionary


def _finished(ngrams: Ngrams, chosen: NgramSettings, task: str) -> Ngrams:
    """Give one-word sentences their share of probability, and prune, if the settings ask for it."""
    if chosen.alone:
        lone = {
            word: min(10**probability, _COMMON[task])
            for (word,), (probability, _) in ngrams[0].items()
            if word not in (BEGIN, END, UNKNOWN)
        }
        ngrams = with_lone_words(ngrams, lone, chosen.alone)
    return prune_by_entropy(ngrams, chosen.max_ngrams) if chosen.max_ngrams else ngrams


def _write_ngrams(
    lang: Path,
    task: str,
    settings: Settings,
    language: Language,
    sentences: list[list[str]] | Sources,
    dictionary: dict[str, list[tuple[str, ...]]],
    inherited: Collection[str],
) -> None:
    path, known = ngram_file(lang, task), dictionary.keys()
    chosen = settings.lang.word_lm if task == "word" else settings.lang.syllable_lm
    if source := corpus_path(settings, chosen.arpa):
        ngrams = _read_ngrams(source, settings.corpus.encoding, language, dictionary)
        _check_vocabulary(source, ngrams, known)
        if task in inherited and not isinstance(sentences, Sources):
            ngrams = with_new_words(ngrams, sentences, known)
    elif isinstance(sentences, Sources):
        ngrams = mixed_ngrams(sentences, task, chosen.order, known, settings.lang.frequency_weight)
        ngrams = _finished(ngrams, chosen, task)
    else:
        readable = [
            [word if word in known else UNKNOWN for word in words] for words in sentences if words
        ]
        if not any(word != UNKNOWN for words in readable for word in words):
            raise UserError("No training transcript has a readable word. See unknown_words.txt.")
        # A word loop takes the whole lexicon. Syllables that no text has are left out.
        ngrams = estimate(readable, chosen.order, known if task == "word" else ())
        ngrams = _finished(ngrams, chosen, task)
    write_arpa(path, ngrams)
    log.debug(
        f"  {path.name}: "
        + ", ".join(f"{len(table)} {n}-grams" for n, table in enumerate(ngrams, 1))
    )


def check_file(path: Path, lang: Path, units: str) -> None:
    """Raise UserError if a file in the lang directory is inconsistent with its phone set.

    The lexicon is checked against the phone set `units`.
    """
    if path.name == LEXICON and units != WHOLE_WORDS:
        files.read_pronunciations(path, files.read_syllables(syllables_file(lang, units)))
    elif path.parent != lang:
        phone_set = files.read_syllables(syllables_file(lang, path.parent.name))
        if path != syllables_file(lang, path.parent.name):
            files.read_questions(path, phone_set)


def write_lang_directory(
    settings: Settings,
    data: Path,
    lang: Path,
    unit_sets: list[str],
    tasks: list[str],
    inherited: Collection[str] = (),
) -> None:
    """Write the lang directory from `data`'s transcripts, with `unit_sets` and n-grams of `tasks`.

    Tasks in `inherited` keep the n-gram of the system being adapted, with the new words added.
    """
    language = language_of(settings, data.parent)
    inventory = language.inventory(facts_of(settings.language).unit_sets[0])
    given, encoding = corpus_path(settings, settings.lang.lexicon), settings.corpus.encoding
    listed = {}
    if given and not isinstance(language, LexiconLanguage):
        listed = _read_lexicon(given, language, encoding)
    sources, more, sentences = None, [], []
    if settings.lang.is_mixture:
        sources = read_sources(settings, language, data)
        heard_words = sources.words
    else:
        more = unscored_lines(settings, language, data)
        texts = list(read_tokens(data / "text").values())
        if "word" not in tasks or (settings.lang.word_lm.arpa and "word" not in inherited):
            # Reading is slow, and would only give pronunciations that the lexicon replaces.
            texts = [words for words in texts if not all(word in listed for word in words)]
        own = without_romanised(read_stored(language, words) for words in texts)
        sentences = [*map(list, own), *more]
        heard_words = {word for words in sentences for word in words}
    dictionary: dict[str, list[tuple[str, ...]]] = {}
    for spelling, syllables in sorted(word for word in heard_words if word.syllables):
        dictionary.setdefault(spelling, []).append(syllables)
    dictionary |= {**facts_of(settings.language).pronunciations, **listed}
    # A system keeps the lexicon that its transcripts were read with, to read new text alike.
    if given and facts_of(settings.language).with_lexicon and not settings.corpus.syllables:
        write_lines(lang / SOURCE_LEXICON, [read_text(given, encoding)])
    else:
        (lang / SOURCE_LEXICON).unlink(missing_ok=True)
    if isinstance(language, LexiconLanguage):
        dictionary |= language.dictionary
        write_lines(lang / SOURCE_LEXICON, [language.source])

    if "syllable" in tasks:
        spoken = list(read_tokens(data / "syllables").values())
        spoken += [
            [name for word in words for name in word.syllables or [UNKNOWN]] for words in more
        ]
        known: dict[str, list[tuple[str, ...]]] = {name: [(name,)] for name in inventory}
        _write_ngrams(lang, "syllable", settings, language, sources or spoken, known, inherited)
    word_lm = settings.lang.word_lm
    (lang / WORD_ENDS).unlink(missing_ok=True)
    if isinstance(language, SpellingLanguage):
        copy_file(data.parent / STORED_SPELLING, lang / STORED_SPELLING)
        if "word" in tasks and (not word_lm.arpa or "word" in inherited):
            text = whole_text(language, sources or sentences)
            WordSpacer(language, WordEndModel()).fit(text).save(lang / WORD_ENDS)
    if "word" in tasks and isinstance(language, SpellingLanguage) and not word_lm.arpa:
        dev = data.parent / "dev"
        ngrams, pieces = open_ngrams(language, sources or sentences, dev, settings.lang)
        write_arpa(ngram_file(lang, "word"), _finished(ngrams, word_lm, "word"))
        for spelling, syllables in pieces:
            if syllables not in dictionary.setdefault(spelling, []):
                dictionary[spelling].append(syllables)
    elif "word" in tasks:
        written = [[word.spelling for word in words] for words in sentences]
        _write_ngrams(lang, "word", settings, language, sources or written, dictionary, inherited)
    files.write_dictionary(lang / LEXICON, dictionary)
    log.debug(f"  {LEXICON}: {len(dictionary)} words")

    for units in unit_sets:
        if units == WHOLE_WORDS:
            own_inventory = whole_word_inventory(dictionary, inventory)
            questions = dict.fromkeys(TREES, QuestionSet({}, {}))
        else:
            own_inventory, questions = language.inventory(units), language.questions(units)
        files.write_syllables(syllables_file(lang, units), own_inventory)
        for tree in TREES:
            files.write_questions(questions_file(lang, units, tree), questions[tree])
