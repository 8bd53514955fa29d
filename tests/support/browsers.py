"""Headless Chromium and Firefox behind one small interface, and a microphone for them."""

import base64
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

PATIENCE_SECONDS = 120

# A fake device drops sound on a busy machine. So the page opens one, and hears `spoken` in its
# place, sample for sample. What the page uploads and plays is noted.
INSTRUMENTS = """
window.uploads = []; window.played = []; window.faults = [];
addEventListener("error", (event) => faults.push(event.message));
addEventListener("unhandledrejection", (event) => faults.push(String(event.reason)));
const { createMediaStreamSource } = AudioContext.prototype, { play } = HTMLMediaElement.prototype;
AudioContext.prototype.createMediaStreamSource = function (stream) {
  if (!window.spoken) return createMediaStreamSource.call(this, stream);
  const source = new AudioBufferSourceNode(this, { buffer: spoken, loop: true });
  source.start();
  return source;
};
HTMLMediaElement.prototype.play = function () {
  const playing = play.call(this);
  playing.then(() => played.push(this.duration), () => {});
  return playing;
};
const { append } = FormData.prototype;
FormData.prototype.append = function (name, value) {
  if (name === "audio") uploads.push(value);
  append.call(this, name, value);
};
window.text = (selector) => document.querySelector(selector)?.innerText ?? "";
"""


def wait_for(condition, describe):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, describe()
        time.sleep(0.1)
    return result


class Tab:
    """What the tests do in either browser. A subclass has `go`, `run`, `click` and `space`."""

    def open(self, address):
        self.go("about:blank")
        self.go(address)
        self.run(f"(() => {{ {INSTRUMENTS} }})()")

    def until(self, expression):
        return wait_for(
            lambda: self.run(expression), lambda: (expression, self.run("text('body')"))
        )

    def shows(self, selector, words):
        self.until(f"text({json.dumps(selector)}).includes({json.dumps(words)})")

    def will_say(self, wav):
        self.run(
            f"""new OfflineAudioContext(1, 1, 16000).decodeAudioData(
                Uint8Array.fromBase64("{base64.b64encode(wav).decode()}").buffer
            ).then((buffer) => {{ window.spoken = buffer; }})"""
        )

    def last_upload(self):
        script = """uploads.at(-1).arrayBuffer().then((buffer) =>
            new Uint8Array(buffer).toBase64())"""
        return base64.b64decode(self.run(script))


class ChromiumTab(Tab):
    def __init__(self, page):
        self.page, self.go, self.run, self.click = page, page.goto, page.evaluate, page.click
        page.set_default_timeout(1000 * PATIENCE_SECONDS)

    def space(self):
        self.page.keyboard.press("Space")


class FirefoxTab(Tab):
    """A client of Marionette, whose messages are JSON, each after its length and a colon."""

    def __init__(self, connection):
        self._stream = connection.makefile("rwb")
        self._receive()
        self._ask("NewSession")

    def _receive(self):
        length = b"".join(iter(lambda: self._stream.read(1) or b":", b":"))
        return json.loads(self._stream.read(int(length)))

    def _ask(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        *_, error, result = self._receive()
        assert not error, error
        return (result or {}).get("value")

    def go(self, address):
        self._ask("Navigate", url=address)

    def run(self, expression):
        return self._ask("ExecuteScript", script=f"return {expression}", args=[])

    def click(self, selector):
        (element,) = self._ask("FindElement", using="css selector", value=selector).values()
        self._ask("ElementClick", id=element)

    def space(self):
        keys = [{"type": kind, "value": " "} for kind in ("keyDown", "keyUp")]
        self._ask("PerformActions", actions=[{"type": "key", "id": "keys", "actions": keys}])


@contextmanager
def _running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def chromium():
    """Playwright's browser, whose fake microphone needs no permission."""
    flags = "use-fake-device-for-media-stream use-fake-ui-for-media-stream disable-gpu disable-quic"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=[f"--{flag}" for flag in flags.split()]
        )


@contextmanager
def firefox(profile):
    """A tab of Debian's Firefox, likewise. `profile` is an empty folder."""
    preferences = {
        "marionette.port": 0,
        "media.navigator.streams.fake": True,
        "media.navigator.permission.disabled": True,
        "media.webspeech.synth.enabled": False,
        "fission.autostart": False,
        "dom.ipc.processPrelaunch.enabled": False,
        "network.proxy.type": 0,
        "network.dns.disabled": True,  # so that it reaches for no other host
    }
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    # Firefox runs no Web Audio without a sound card, so it gets a sound server of its own.
    speaker, told = profile / "sound", profile / "MarionetteActivePort"
    modules = "module-null-sink", f"module-native-protocol-unix auth-anonymous=1 socket={speaker}"
    sound = ["pulseaudio", "-n", "--exit-idle-time=-1", *(f"--load={name}" for name in modules)]
    browser = ["firefox-esr", "--headless", "--marionette", "--no-remote", "--profile", profile]
    home = {"HOME": str(profile), "XDG_RUNTIME_DIR": str(profile), "PATH": os.environ["PATH"]}
    home["MOZ_CRASHREPORTER_DISABLE"] = "1"
    with _running(sound, env=home, stderr=subprocess.DEVNULL):
        wait_for(speaker.exists, lambda: "PulseAudio did not start")
        with _running(
            browser, env=home | {"PULSE_SERVER": f"unix:{speaker}"}, stderr=subprocess.DEVNULL
        ):
            port = wait_for(
                lambda: told.exists() and told.read_text(), lambda: "Firefox did not start"
            )
            with socket.create_connection(("127.0.0.1", int(port)), PATIENCE_SECONDS) as connection:
                yield FirefoxTab(connection)


@contextmanager
def serving(*arguments):
    """The address of `msdhmm serve`, on a free port."""
    command = [
        sys.executable,
        "-m",
        "msdhmm",
        "serve",
        *arguments,
        "--port",
        "0",
        "--no-transcribe",
    ]
    with _running(command, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().split()[2]
