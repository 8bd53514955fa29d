"""Find a pretrained encoder's files, on Hugging Face or in a folder, and read its weights."""

import hashlib
import json
import logging
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from msdhmm.io.digests import file_digest
from msdhmm.io.file_names import ENCODER_CONFIG, ENCODER_WEIGHTS
from msdhmm.io.text import read_bytes
from msdhmm.neural.whisper import WhisperEncoder
from msdhmm.neural.whisper_layers import read_weights
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log

_FILES = (ENCODER_CONFIG, ENCODER_WEIGHTS)
_ANSWER_SECONDS = 8.0
_HUB = "https://huggingface.co"
_downloading = threading.Lock()

Loaded = TypeVar("Loaded")


class Provenance(NamedTuple):
    """A record of the pretrained weights that an encoding, or a network, was made with."""

    name: str  # on Hugging Face, or a folder's absolute path
    revision: str  # the commit on Hugging Face; empty for a folder
    sha256: str  # of the file of weights
    layers: tuple[int, ...]  # whose outputs are taken, counted from 1

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "Provenance":
        return cls(stored["name"], stored["revision"], stored["sha256"], tuple(stored["layers"]))


@contextmanager
def _plain_downloads() -> Iterator[None]:
    """Turn off the Hugging Face client's telemetry, and Xet downloads, which mirrors do not serve.

    The client has only global settings for these, so they are restored afterwards for any program
    that imports us.
    """
    from huggingface_hub import constants

    logging.getLogger("huggingface_hub").setLevel(logging.ERROR)  # it logs every retry
    with _downloading:
        before = constants.HF_HUB_DISABLE_TELEMETRY, constants.HF_HUB_DISABLE_XET
        constants.HF_HUB_DISABLE_TELEMETRY = constants.HF_HUB_DISABLE_XET = True
        try:
            yield
        finally:
            constants.HF_HUB_DISABLE_TELEMETRY, constants.HF_HUB_DISABLE_XET = before


def _require_answer(url: str, token: bool | None, seconds: float) -> None:
    """Request a file's first byte once, and raise an error unless it comes within `seconds`.

    A download would retry silently for minutes. The request runs in a thread, since no timeout
    covers the DNS look-up.
    """
    from huggingface_hub import get_session
    from huggingface_hub.utils import build_hf_headers, hf_raise_for_status

    session = get_session()  # its imports are no part of the wait
    answered: Future[None] = Future()

    def ask() -> None:
        try:
            headers = {**build_hf_headers(token=token), "Range": "bytes=0-0"}
            with session.stream(
                "GET", url, headers=headers, follow_redirects=True, timeout=seconds
            ) as response:
                hf_raise_for_status(response)
            answered.set_result(None)
        except Exception as error:
            answered.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    answered.result(seconds)


def _cause(error: Exception) -> str:
    """Say in a user's words why a download failed, and what to check."""
    kind, status = type(error).__name__, getattr(getattr(error, "response", None), "status_code", 0)
    if status in (401, 403, 404):
        return (
            f"(it answered {status}). Check the name. A private model needs `hf auth login`; "
            "a mirror is not sent your token, so from there run `hf download` on the model first."
        )
    if "proxy" in f"{kind} {error}".lower():
        return (
            "(the proxy cannot be used). Check HTTPS_PROXY and ALL_PROXY, "
            "which must begin with http://, https://, socks5:// or socks5h://."
        )
    cause = "no answer" if "Timeout" in kind else getattr(error, "strerror", "") or status or kind
    return f"({cause}). Check the name and the network."


def fetch(
    name: str, revision: str, files: Sequence[str], remedy: str, damaged: Sequence[str] = ()
) -> Path:
    """Return the folder in Hugging Face's cache that holds these files of a model.

    The network is used only for those that are absent or `damaged`. The hub has a few seconds to
    answer for the first of `files`, which should be a small one; a download may then take as long
    as it needs. `remedy` says where files fetched by hand should go.
    """
    from huggingface_hub import constants

    # The cache's layout is documented, and the client that knows it is slow to import.
    folder = Path(
        constants.HF_HUB_CACHE, f"models--{name.replace('/', '--')}", "snapshots", revision
    )
    if revision and not damaged and all(os.path.isfile(folder / file) for file in files):
        return folder
    from huggingface_hub import hf_hub_download, hf_hub_url, try_to_load_from_cache

    commit = revision or None
    token = None if constants.ENDPOINT == _HUB else False  # the user's token is not for a mirror
    try:
        paths = {file: try_to_load_from_cache(name, file, revision=commit) for file in files}
        missing = [file for file in files if file in damaged or not isinstance(paths[file], str)]
        with _plain_downloads():
            if missing:
                _require_answer(hf_hub_url(name, files[0], revision=commit), token, _ANSWER_SECONDS)
            for file in missing:
                log.info(f"  fetching {file} of {name} from Hugging Face (once)")
                if file != files[0]:  # large files come from other hosts, and a mirror may be slow
                    url = hf_hub_url(name, file, revision=commit)
                    _require_answer(url, token, constants.HF_HUB_DOWNLOAD_TIMEOUT)
                paths[file] = hf_hub_download(
                    name, file, revision=commit, token=token, force_download=file in damaged
                )
    except Exception as error:  # its HTTP client's errors have no common base
        at = f", at revision {revision}," if revision else ""
        raise UserError(
            f'The encoder "{name}" is not a folder, and could not be fetched from Hugging Face '
            f"{_cause(error)} "
            "HF_ENDPOINT names a mirror to use, and with HF_HUB_OFFLINE=1 none is tried. Or fetch "
            f"{' and '.join(files)} of that model{at} on another machine, and {remedy}."
        ) from None
    return Path(str(paths[files[-1]])).parent


def _is_intact(path: Path) -> bool:
    """Tell whether a downloaded file is known to have the hub's checksum.

    The cache links to it under that name: a large file's SHA-256, or a small one's hash in Git.
    """
    checksum = path.readlink().name if path.is_symlink() else ""
    if len(checksum) != 40:
        return checksum == file_digest(path)
    content = path.read_bytes()
    return checksum == hashlib.sha1(b"blob %d\0%b" % (len(content), content)).hexdigest()


def load_from_hub(
    name: str, revision: str, files: Sequence[str], remedy: str, load: Callable[[Path], Loaded]
) -> Loaded:
    """Fetch a model's files and `load` their folder. If that fails, fetch damaged ones again."""
    folder = fetch(name, revision, files, remedy)
    try:
        return load(folder)
    except UserError:
        if not (damaged := [file for file in files if not _is_intact(folder / file)]):
            raise
    log.warning(f"The download of {name} is damaged ({', '.join(damaged)}), so it is made again.")
    return load(fetch(name, folder.name, files, remedy, damaged))


def _read(folder: Path, layers: tuple[int, ...], eight_bit: bool) -> tuple[WhisperEncoder, str]:
    """Return the encoder in a folder, and the SHA-256 of its file of weights."""
    try:
        config = json.loads(read_bytes(folder / ENCODER_CONFIG))
        depth, heads = int(config["encoder_layers"]), int(config["encoder_attention_heads"])
        if max(layers, default=0) > depth:
            raise UserError(f"network.encoder_layers: the encoder has only layers 1 to {depth}.")
        weights = read_weights(folder / ENCODER_WEIGHTS, "encoder", eight_bit)
        if config["d_model"] != len(weights["conv1.bias"]):
            raise ValueError("the configuration is another model's")
        encoder = WhisperEncoder(weights, heads, layers or (max(2 * depth // 3, 1), depth))
        return encoder, weights["sha256"].tobytes().hex()
    except (ValueError, KeyError, TypeError):
        raise UserError(
            f"{folder}: damaged, or not a Whisper model in float16 or float32. "
            "Fetch it again, or name one such as openai/whisper-base."
        ) from None


def load_encoder(
    name: str,
    layers: tuple[int, ...],
    remedy: str,
    revision: str = "",
    eight_bit: bool = True,
    sha256: str = "",
) -> tuple[WhisperEncoder, Provenance]:
    """Load the encoder in the folder `name`, or else the model of that name on Hugging Face.

    `remedy` says where files fetched by hand should go. Its weights must have a given `sha256`.
    """

    def load(folder: Path) -> tuple[WhisperEncoder, Provenance]:
        encoder, digest = _read(folder, layers, eight_bit)
        if sha256 and digest != sha256:
            raise UserError(
                f"{name}: has other weights than the system was trained with. Find the "
                f"encoder's files whose weights have SHA-256 {sha256}, and {remedy}."
            )
        source = (str(folder.absolute()), "") if folder == Path(name) else (name, folder.name)
        return encoder, Provenance(*source, digest, encoder.layers)

    if (folder := Path(name)).is_dir():
        if missing := [file for file in _FILES if not (folder / file).is_file()]:
            raise UserError(f"{folder}: has no {missing[0]}. Put the encoder's own file there.")
        return load(folder)
    if folder.is_absolute():
        raise UserError(f"{name}: no such folder. Find the encoder's files, and {remedy}.")
    return load_from_hub(name, revision, _FILES, remedy, load)


def load_same_encoder(used: Provenance, system: Path) -> WhisperEncoder:
    """Load the encoder that a system was trained with, from its `encoder` folder if it has one."""
    folder = system / "encoder"
    name, remedy = str(folder) if folder.is_dir() else used.name, f"put them in {folder}/"
    return load_encoder(name, used.layers, remedy, used.revision, sha256=used.sha256)[0]
