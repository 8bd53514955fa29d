"""Link an ELAN file to its media, in the form that ELAN looks for.

ELAN takes a link's characters as they stand, and decodes no percent-encoding. It tries the full
path, then that file's name beside the .eaf, and then the relative link.
"""

import mimetypes
import os
import re
from pathlib import Path
from urllib.parse import quote, unquote
from xml.etree.ElementTree import Element

from msdhmm.io.annotations.elan import file_name

NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_URI = re.compile(r"[\[\]]|%(?![0-9A-Fa-f]{2})|#(?=.*#)")  # by the schema's anyURI


def _writable(link: str) -> str:
    return NOT_IN_XML.sub(lambda match: quote(os.fsencode(match[0])), link)


def _full_link(media: Path) -> str:
    path = Path(os.path.abspath(media)).as_posix()
    return _writable(f"file:{path}" if path.startswith("//") else f"file:///{path.lstrip('/')}")


def _relative_link(media: Path, folder: Path) -> str:
    try:
        parent = os.path.relpath(media.parent.resolve(), folder.resolve())
    except ValueError:  # it is on another drive
        parent = "."
    link = Path(parent, media.name).as_posix()
    return _writable(link if link.startswith("../") else f"./{link}")


def descriptor_of(recording: Path, folder: Path) -> Element:
    """Return the media descriptor that links an ELAN file in `folder` to a recording."""
    kind = "audio/x-wav" if recording.suffix.lower() == ".wav" else None
    full, relative = _full_link(recording), _relative_link(recording, folder)
    if not _NOT_IN_URI.search(relative):  # ELAN will find that one, so the other can be valid
        full = _NOT_IN_URI.sub(lambda match: quote(match[0]), full)
    return Element(
        "MEDIA_DESCRIPTOR",
        MEDIA_URL=full,
        MIME_TYPE=kind or mimetypes.guess_type(recording.name)[0] or "audio/*",
        RELATIVE_MEDIA_URL=relative,
    )


def _find(links: list[str], folder: Path) -> Path | None:
    """Return the file that ELAN finds from `folder`, by a full and a relative link."""
    full, relative = (link.replace("\\", "/") for link in links)
    places = (
        Path(re.sub(r"\Afile:(?:///(?=[A-Za-z]:)|//(?=/))?", "", full)),
        folder / full.rpartition("/")[2],
        folder / relative.removeprefix("file:/"),
    )
    local = (place for place in places if not place.as_posix().startswith("//"))  # ask no server
    return next(filter(os.path.isfile, local), None)


def relink(descriptor: Element, old_folder: Path, folder: Path, recording: Path | None) -> None:
    """Mend a media descriptor if ELAN would not find its file from a copy in `folder`."""
    links = [descriptor.get(key, "") for key in ("MEDIA_URL", "RELATIVE_MEDIA_URL")]
    if _find(links, folder):
        return
    decoded = list(map(unquote, links))
    media = _find(links, old_folder) or _find(decoded, old_folder)
    if recording and file_name(recording.name) in map(file_name, [*links, *decoded]):
        media = media or recording
    if media:
        descriptor.set("RELATIVE_MEDIA_URL", _relative_link(media, folder))
        if file_name(links[0]) != file_name(media.name):
            descriptor.set("MEDIA_URL", _full_link(media))
