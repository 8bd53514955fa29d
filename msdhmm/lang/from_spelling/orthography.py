"""How a language is spelt, and the short file in which its linguist may correct that."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from msdhmm.io.text import read_text, require_version
from msdhmm.lang.from_spelling.glyphs import ACCENTS, composed, decomposed
from msdhmm.runtime.errors import UserError, suggest

# Version 1 knows no elision, sandhi or syllabic ng, and only ꜜ for downstep.
VERSION = 2
MOST_TONES = 9
_UNMARKED, _BEARER = "unmarked", "◌"
_RULE = re.compile(r"(\S+)(?: (final)| (before|after) (.+))?")
_COMMENTS = {
    "vowels": "Letters. Several that spell one sound are written together, as ng is.",
    "syllabic": "Consonants that may bear a tone, and so be a syllable.",
    "tones": f"Each tone's number, up to {MOST_TONES}, and the ways that it is written: an accent "
    f"({_BEARER}\u0301),\n# digits or tone letters after the syllable (35, ˧˥), a final "
    f"consonant letter (b), or {_UNMARKED}.",
    "tone_on": '"syllable" if vowels in a row share one tone; "vowel" if each has its own.',
    "onsets": "The consonants that may begin and end a syllable. They say where a word is parted.",
    "sounds": "A letter is a sound of its own, unless a rule gives it others, in IPA. Examples:"
    '\n#   ph: f     x: k s     h: ""     c before i e: tʃ     u after q: w     nh final: ŋ',
}


class Rule(NamedTuple):
    """A letter-to-sound rule, which applies anywhere, in a coda, or beside certain letters.

    Only neighbours within the syllable count.
    """

    letter: str
    where: str  # "", "final", "before" or "after"
    neighbours: tuple[str, ...]
    sounds: tuple[str, ...]

    @property
    def key(self) -> str:
        return " ".join(filter(None, (self.letter, self.where, *self.neighbours)))


@dataclass(frozen=True)
class Orthography:
    """A language's letters, tone markings, syllable structure and letter-to-sound rules.

    Letters are in NFC and markings in NFD. The marking "" stands for an unmarked tone.
    """

    version: int = VERSION
    vowels: tuple[str, ...] = ()
    consonants: tuple[str, ...] = ()
    syllabic: tuple[str, ...] = ()
    tones: Mapping[int, tuple[str, ...]] = field(default_factory=dict)
    tone_on: str = "syllable"
    onsets: tuple[str, ...] = ()
    codas: tuple[str, ...] = ()
    sounds: tuple[Rule, ...] = ()

    def text(self) -> str:
        """Return the text of the file for the user to correct, which `parse` reads."""
        lines = [
            "# How this language is spelt. Correct what is wrong, and run again.",
            "# A key that you delete is inferred anew. See docs/spelling.md.",
        ]
        for name, value in vars(self).items():
            lines += ["", f"# {_COMMENTS[name]}"] if name in _COMMENTS else []
            if name == "tones":
                lines += ["tones:"]
                lines += [f"  {n}: {_scalar(map(shown, marks))}" for n, marks in value.items()]
            elif name == "sounds":
                lines += ["sounds:"]
                lines += [f"  {_scalar([r.key])}: {_scalar(r.sounds)}" for r in self.sounds]
            else:
                lines += [f"{name}: {value if isinstance(value, str | int) else _scalar(value)}"]
        return "\n".join(lines)


def _scalar(items: Iterable[str]) -> str:
    """Join items with spaces, and quote them only where YAML needs that."""
    text = " ".join(items)
    is_plain = re.fullmatch(rf"[\w{_BEARER}˥-˩][^:#]*", text)
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def shown(marking: str) -> str:
    """Return a tone's marking as users see it: an accent on ◌, or "unmarked" for none."""
    return _BEARER + marking if re.match(f"[{ACCENTS}]", marking) else marking or _UNMARKED


def _marking(written: str) -> str:
    """Read a tone's marking as a user wrote it. An accent may stand on any letter, as in á."""
    if match := re.fullmatch(f".?([{ACCENTS}]+)", decomposed(written)):
        return match[1]
    return "" if written == _UNMARKED else written


class _YamlNodes:
    """Reads values from raw YAML nodes, which keep line numbers and leave "no" and "y" as text."""

    def __init__(self, name: object) -> None:
        self._name = name

    def fault(self, node: yaml.Node, message: str) -> UserError:
        return UserError(f"{self._name}, line {node.start_mark.line + 1}: {message}")

    def items(self, node: yaml.Node, lower: bool = True) -> tuple[str, ...]:
        """Read items that have spaces or commas between them, or form a YAML list."""
        if isinstance(node, yaml.SequenceNode):
            return tuple(item for child in node.value for item in self.items(child, lower))
        if not isinstance(node, yaml.ScalarNode):
            raise self.fault(node, "expected letters with spaces between, as in: a e i")
        text = node.value.lower() if lower else node.value
        return tuple(composed(text).replace(",", " ").split())

    def pairs(self, node: yaml.Node, example: str) -> list[tuple[yaml.Node, yaml.Node]]:
        if node.value in ("", []):
            return []
        if not isinstance(node, yaml.MappingNode):
            raise self.fault(node, f'expected lines such as "{example}".')
        seen = set()
        for key, _ in node.value:
            if (name := self.items(key)) in seen:
                raise self.fault(key, f"{' '.join(name)} is given twice. Keep one.")
            seen.add(name)
        return list(node.value)

    def tones(self, node: yaml.Node) -> dict[int, tuple[str, ...]]:
        tones: dict[int, tuple[str, ...]] = {}
        for key, value in self.pairs(node, "1: unmarked"):
            if key.value not in map(str, range(1, MOST_TONES + 1)):
                raise self.fault(
                    key,
                    f"a tone's number is 1 to {MOST_TONES}, and its markings follow, as in "
                    '"2: 35". Tones that are alike may share a number.',
                )
            marks = tuple(map(_marking, self.items(value))) or ("",)
            if twice := set(marks) & {mark for others in tones.values() for mark in others}:
                raise self.fault(value, f"{shown(min(twice))} marks two tones. Keep it in one.")
            tones[int(key.value)] = marks
        return dict(sorted(tones.items()))

    def rules(self, node: yaml.Node) -> tuple[Rule, ...]:
        rules = []
        for key, value in self.pairs(node, "ph: f"):
            if not (match := _RULE.fullmatch(" ".join(self.items(key)))):
                raise self.fault(key, 'expected a rule such as "ph: f" or "c before i e: tʃ".')
            sounds = self.items(value, lower=False)
            if bad := [sound for sound in sounds if re.search(r"\d$|^-|^(sil|spn)$", sound)]:
                raise self.fault(value, f'"{bad[0]}" cannot name a sound. Use letters, as in IPA.')
            where = match[2] or match[3] or ""
            rules.append(Rule(match[1], where, tuple((match[4] or "").split()), sounds))
        return tuple(rules)


def parse(text: str, name: object) -> dict[str, Any]:
    """Parse a spelling file into the fields of `Orthography` that it gives. Errors say `name`."""
    try:
        root = yaml.compose(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "context_mark", None) or getattr(error, "problem_mark", None)
        raise UserError(
            f"{name}{f', line {mark.line + 1}' if mark else ''}: not valid YAML. Indent with "
            "spaces, and put double quotes around a list that begins with ' or has a colon."
        ) from None
    reader, given = _YamlNodes(name), dict[str, Any]()
    known = [member.name for member in fields(Orthography)]
    for node, value in reader.pairs(root, "vowels: a e i") if root else ():
        key = " ".join(reader.items(node))
        if key == "version":
            version = "".join(reader.items(value))
            require_version(Path(str(name)), int(version) if version.isdecimal() else "?", VERSION)
            given[key] = int(version)
        elif key not in known:
            raise reader.fault(node, f'"{key}" is not a key of this file. {suggest(key, known)}')
        elif key == "tones":
            given[key] = reader.tones(value)
        elif key == "sounds":
            given[key] = reader.rules(value)
        elif key == "tone_on":
            given[key] = " ".join(reader.items(value))
            if given[key] not in ("syllable", "vowel"):
                raise reader.fault(value, 'tone_on must be "syllable" or "vowel".')
        else:
            given[key] = reader.items(value)
            if both := set(given.get("vowels", ())) & set(given.get("consonants", ())):
                raise reader.fault(value, f"{min(both)} is a vowel and a consonant. Keep one.")
    return given


def read_given(path: Path) -> dict[str, Any]:
    """Read the fields of `Orthography` that the user's spelling file gives."""
    return parse(read_text(path), path)
