"""Whisper's decoder, used to score given texts against audio, not to generate text."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from msdhmm.io.file_names import ENCODER_CONFIG, ENCODER_WEIGHTS, TOKENIZER
from msdhmm.io.text import read_text
from msdhmm.neural.onnx_graph import Session
from msdhmm.neural.pretrained import Provenance, load_from_hub
from msdhmm.neural.whisper import SAMPLE_RATE, WhisperEncoder
from msdhmm.neural.whisper_layers import Layers, read_weights
from msdhmm.runtime.errors import UserError

_DEFAULT = "openai/whisper-base"
_FILES = (ENCODER_CONFIG, TOKENIZER, ENCODER_WEIGHTS)
_SECONDS = 30
_ROWS_AT_ONCE = 64  # a row has a logit for every token of the vocabulary
_ENDINGS = ("<|endoftext|>", ".", "。", "?", "!")  # our texts have no full stop


class WhisperDecoder:
    """Scores sequences of tokens against encoded audio, with `weights` from `read_weights`."""

    def __init__(self, weights: Mapping[str, np.ndarray], heads: int, depth: int) -> None:
        self._tokens = weights["embed_tokens.weight"]
        self._positions = weights["embed_positions.weight"]
        graph = Layers(weights, heads)
        x, mask, encoded = map(graph.input, ("embedded", "mask", "encoded"))
        for number in range(depth):
            x = graph.attend(f"layers.{number}.self_attn", x, mask=mask)
            x = graph.attend(f"layers.{number}.encoder_attn", x, encoded)
            x = graph.feed_forward(f"layers.{number}", x)
        self._layers = Session(graph, [graph.normalise("layer_norm", x)])
        graph = Layers(weights, heads)
        logits = graph.linear("logits", graph.input("hidden"), by_row=True)
        self._output = Session(graph, [graph.node("LogSoftmax", logits)])

    def _hidden(self, tokens: np.ndarray, sees: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        """Return the last layer's outputs. `sees` lets a token attend to itself and its prefix."""
        inputs = {
            "embedded": (self._tokens[tokens] + self._positions[sees.sum(axis=1) - 1])[None],
            "mask": np.where(sees, np.float32(0), -np.inf)[None, None],
            "encoded": encoded[None],
        }
        return np.asarray(self._layers(inputs)[0][0])

    def _next(self, hidden: np.ndarray, tokens: np.ndarray) -> np.ndarray:
        """Return the log probability that each of `tokens` follows each row of `hidden`."""
        blocks = np.split(hidden, range(_ROWS_AT_ONCE, len(hidden), _ROWS_AT_ONCE))
        return np.vstack([self._output({"hidden": block})[0][:, tokens] for block in blocks])

    def log_probabilities(
        self,
        texts: Sequence[Sequence[int]],
        given: int,
        endings: Sequence[int],
        encoded: np.ndarray,
    ) -> np.ndarray:
        """Return each text's log probability, given its first `given` tokens.

        It includes that of ending with any token in `endings`. The texts are laid in one prefix
        tree, so what they share is computed once.
        """
        nodes: dict[tuple[int, ...], int] = {}
        paths = [
            [nodes.setdefault(tuple(text[: n + 1]), len(nodes)) for n in range(len(text))]
            for text in texts
        ]
        sees = np.zeros((len(nodes), len(nodes)), bool)
        for path in paths:
            sees[np.ix_(path, path)] = np.tri(len(path), dtype=bool)
        tokens = np.array([prefix[-1] for prefix in nodes])
        wanted = np.union1d(tokens, endings)
        table = self._next(self._hidden(tokens, sees, encoded), wanted)
        totals = []
        for text, path in zip(texts, paths, strict=True):
            written = table[path[given - 1 : -1], np.searchsorted(wanted, text[given:])].sum()
            ending = np.logaddexp.reduce(table[path[-1], np.searchsorted(wanted, endings)])
            totals.append(written + ending)
        return np.array(totals)


class Whisper:
    """Whisper's encoder and decoder. `code` (ISO 639-1) sets the language, `prompt` the script."""

    def __init__(self, folder: Path, code: str, prompt: str = "", eight_bit: bool = True) -> None:
        from tokenizers import Tokenizer

        try:
            config = json.loads(read_text(folder / ENCODER_CONFIG))
            weights = read_weights(folder / ENCODER_WEIGHTS, "encoder", eight_bit)
            heads, depth = config["encoder_attention_heads"], config["encoder_layers"]
            self._encoder = WhisperEncoder(weights, heads, (depth,))
            self._gain, self._bias = weights["layer_norm.weight"], weights["layer_norm.bias"]
            weights = read_weights(folder / ENCODER_WEIGHTS, "decoder", eight_bit)
            heads, depth = config["decoder_attention_heads"], config["decoder_layers"]
            self._decoder = WhisperDecoder(weights, heads, depth)
            self._tokenizer = Tokenizer.from_file(str(folder / TOKENIZER))
        except Exception:  # the tokenizer's errors have no class of their own
            raise UserError(
                f"{folder}: lacks a whole Whisper model, which rescoring needs. "
                f"Fetch {', '.join(_FILES)} again."
            ) from None
        if self._tokenizer.token_to_id(f"<|{code}|>") is None:
            raise UserError("Whisper does not know this system's language. Do without rescoring.")
        before = prompt and f"<|startofprev|>{prompt}"
        self._start = self._tokens(
            f"{before}<|startoftranscript|><|{code}|><|transcribe|><|notimestamps|>"
        )
        self._endings = [ids[0] for ids in map(self._tokens, _ENDINGS) if len(ids) == 1]

    @classmethod
    def of_system(
        cls, system: Path, used: Provenance | None, code: str, prompt: str = ""
    ) -> "Whisper":
        """Load Whisper from the system's `encoder` folder, else `used`, else the default."""
        name, revision = (used.name, used.revision) if used else (_DEFAULT, "")
        for folder in (system / "encoder", Path(name)):
            if folder.is_dir():
                return cls(folder, code, prompt)
        remedy = f"put them in {system / 'encoder'}/"
        return load_from_hub(name, revision, _FILES, remedy, lambda path: cls(path, code, prompt))

    def _tokens(self, text: str) -> list[int]:
        return list(self._tokenizer.encode(text, add_special_tokens=False).ids)

    def encode(self, samples: np.ndarray) -> np.ndarray:
        """Encode `samples`, at 16 kHz and within ±1, padded to 30 s as the decoder expects."""
        padded = np.pad(samples, (0, max(_SECONDS * SAMPLE_RATE - len(samples), 0)))
        return np.asarray(self._encoder(padded[: _SECONDS * SAMPLE_RATE]) * self._gain + self._bias)

    def log_probabilities(self, encoded: np.ndarray, texts: Sequence[str]) -> np.ndarray:
        """Return log P(text | audio) for each text, given what `encode` made of the audio."""
        tokens = [(self._start + self._tokens(text))[:448] for text in texts]
        return self._decoder.log_probabilities(tokens, len(self._start), self._endings, encoded)
