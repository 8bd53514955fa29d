"""The routes. Their annotations and docstrings make the OpenAPI description."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fastapi import FastAPI, File, Form, Request, UploadFile
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from starlette.formparsers import MultiPartParser

import msdhmm
from msdhmm.assess.verdicts import DEFAULT_STRICTNESS
from msdhmm.io.audio.reading import TooLong
from msdhmm.runtime.errors import UserError
from msdhmm.serve.answers import Served
from msdhmm.serve.guard import Guard, Hosts, Limits
from msdhmm.serve.hand_ins import HandIns
from msdhmm.serve.work_queue import WorkQueue

_PAGE = Path(__file__).parent / "page"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}

Audio = Annotated[UploadFile, File(description="A recording, in any format that the commands read")]
Saved = Annotated[UploadFile, File(description="A .zip as the practice page saves it")]
Text = Annotated[str, Form(description="What is said. It is never taken for a file's name")]
Name = Annotated[str, Form(description="One of /v1/systems. The default is the first")]


def _refuse_bad_input(app: FastAPI) -> None:
    @app.exception_handler(UserError)
    def bad_input(_: Request, error: UserError) -> Response:
        return JSONResponse({"detail": str(error)}, 413 if isinstance(error, TooLong) else 400)

    @app.exception_handler(RequestValidationError)
    def bad_field(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        cause = "is missing" if first["type"] == "missing" else "is of the wrong kind"
        return JSONResponse(
            {"detail": f"The form field {first['loc'][-1]} {cause}. See /openapi.json."}, 422
        )


def _add_page(app: FastAPI) -> None:
    def sender(path: Path) -> Callable[[], Response]:
        content = path.read_bytes()
        return lambda: Response(content, media_type=_TYPES[path.suffix])

    for path in _PAGE.iterdir():
        if path.suffix in _TYPES:
            app.get("/" + path.name.removesuffix("index.html"), include_in_schema=False)(
                sender(path)
            )


def _add_hand_ins(app: FastAPI, store: HandIns, limits: Limits) -> None:
    queue = WorkQueue(1, limits.waiting)

    @app.post("/v1/hand-in")
    async def hand_in(request: Request, file: Saved) -> Response:
        """Keep a student's work for the teacher. No route gives it out again."""
        work = partial(store.take_work, await file.read(), limits.bytes)
        return JSONResponse(await queue.run(request, work))

    @app.post("/v1/lessons")
    async def keep_lesson(request: Request, file: Saved) -> Response:
        """Keep a list with its teacher's recordings, and answer with its key."""
        work = partial(store.take_lesson, await file.read(), limits.bytes)
        return JSONResponse(await queue.run(request, work))

    @app.get("/v1/lessons/{key}")
    def lesson(key: str) -> Response:
        """The lesson that has this key, as a .zip."""
        return Response(store.lesson(key), media_type="application/zip")


def make_app(
    systems: Mapping[str, Served],
    hosts: Hosts,
    limits: Limits,
    jobs: int,
    store: HandIns | None = None,
) -> FastAPI:
    """Build the page and the API. Without a `store`, no route writes anything."""
    # FastAPI's own pages of documentation would load scripts from another host.
    app = FastAPI(title="msdhmm", version=msdhmm.__version__, docs_url=None, redoc_url=None)
    app.add_middleware(Guard, hosts=hosts, limits=limits)
    MultiPartParser.spool_max_size = limits.bytes  # so that no audio reaches the disk
    # Long work has a thread and places of its own, so that it does not hold up a class.
    quick, slow = WorkQueue(jobs, limits.waiting), WorkQueue(1, limits.waiting)
    _refuse_bad_input(app)
    _add_page(app)
    if store:
        _add_hand_ins(app, store, limits)

    def system(name: str) -> Served:
        if name and name not in systems:
            raise UserError(f"The model cannot be {name!r:.40}. Choose from: {', '.join(systems)}.")
        return systems[name or next(iter(systems))]

    @app.get("/v1/systems")
    def described() -> dict[str, Any]:
        """Return the served systems with their languages and drills, and the server's limits."""
        return {
            "systems": {name: served.description() for name, served in systems.items()},
            "limits": limits._asdict(),
            "hand_in": store is not None,
        }

    @app.post("/v1/exercises")
    async def exercises(request: Request, text: Text, model: Name = "") -> Response:
        """The rows of a word list, with their meanings, or the sentences of a text."""
        return JSONResponse(await quick.run(request, partial(system(model).exercises, text)))

    @app.post("/v1/read")
    async def read(request: Request, text: Text, model: Name = "") -> Response:
        """The syllables that a text calls for, spelt with their tones."""
        return JSONResponse(await quick.run(request, partial(system(model).read, text)))

    @app.post("/v1/tones")
    async def tones(
        request: Request,
        audio: Audio,
        text: Text,
        model: Name = "",
        strictness: Annotated[
            str, Form(description="lenient, normal or strict")
        ] = DEFAULT_STRICTNESS,
        southern: Annotated[bool, Form(description="Accept hỏi and ngã for each other")] = False,
        voice_hz: Annotated[
            str, Form(description="Pitches of this speaker, with commas between")
        ] = "",
        playback: Annotated[
            bool, Form(description="Add pitch_hz, recording and corrected")
        ] = False,
    ) -> Response:
        """A verdict on each syllable, as `msdhmm tones --json` prints it."""
        given = await audio.read(), text, limits.checked_seconds
        work = partial(system(model).tones, *given, strictness, southern, voice_hz, playback)
        return JSONResponse(await quick.run(request, work))

    @app.post("/v1/align")
    async def align(request: Request, audio: Audio, text: Text, model: Name = "") -> Response:
        """The times of words, syllables and phones, as `msdhmm align --json` prints them."""
        work = partial(system(model).align, await audio.read(), text, limits.long_seconds)
        return JSONResponse(await slow.run(request, work))

    @app.post("/v1/transcribe")
    async def transcribe(
        request: Request,
        audio: Audio,
        model: Name = "",
        written: Annotated[bool, Form(description="Add punctuation and digits")] = False,
        script: Annotated[str | None, Form(description="traditional or simplified")] = None,
    ) -> Response:
        """What is said, as `msdhmm transcribe --format json` prints it."""
        given = await audio.read(), limits.long_seconds, written, script
        return JSONResponse(await slow.run(request, partial(system(model).transcribe, *given)))

    return app
