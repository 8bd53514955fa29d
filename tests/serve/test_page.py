"""The practice page in headless Chromium. Recording and playback are also tried in Firefox."""

import io
import json
import shutil
from urllib.parse import urlencode

import numpy as np
import pytest
import soundfile
from support.annotations import rows_of
from support.browsers import ChromiumTab, chromium, firefox, serving
from support.files import unpack
from support.speech import as_wav

import msdhmm

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH"),
]
RATE = 16000
VOICES = """speechSynthesis.getVoices = () => %s; window.said = [];
window.SpeechSynthesisUtterance = function (text) { this.text = text; };
speechSynthesis.speak = ({ text, voice }) => said.push([text, voice.lang]); 0"""


@pytest.fixture(scope="module")
def handed_in(tmp_path_factory):
    return tmp_path_factory.mktemp("handed_in")


@pytest.fixture(scope="module")
def address(samples, handed_in):
    with serving(samples / "sat", "--hand-in", handed_in) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def new_tab(browser, address):
    """Opens a tab on another phone, or beside a tab. It may fail nowhere, and ask no other host."""
    faults, ours = [], (address, "blob:", "file:", "data:")

    def opened(link=address, beside=None):
        phone = (
            beside.page.context
            if beside
            else browser.new_context(viewport={"width": 390, "height": 700})
        )
        tab = ChromiumTab(phone.new_page())
        tab.page.on("pageerror", lambda error: faults.append(error))
        tab.page.on("request", lambda sent: sent.url.startswith(ours) or faults.append(sent))
        tab.open(link)
        return tab

    yield opened
    for phone in browser.contexts:
        phone.close()
    assert not faults


@pytest.fixture(scope="module")
def firefox_tab(tmp_path_factory):
    if not shutil.which("firefox-esr") or not shutil.which("pulseaudio"):
        pytest.skip("needs firefox-esr and pulseaudio on PATH")
    with firefox(tmp_path_factory.mktemp("firefox")) as tab:
        yield tab


@pytest.fixture(params=["chromium", "firefox"])
def tab(request):
    if request.param == "firefox":
        return request.getfixturevalue("firefox_tab")
    return request.getfixturevalue("new_tab")("about:blank")


@pytest.fixture(scope="module")
def speech(samples):
    """A sentence's sound, its text, and that text with a rise where a fall is said."""
    text = (samples / "in/ann/0.txt").read_text("utf-8").strip()
    return soundfile.read(samples / "in/ann/0.flac")[0], text, text.replace("去", "渠")


def room(seconds, level=0.001):
    return np.random.default_rng(0).normal(0, level, round(seconds * RATE))


def link(address, text, **more):
    return f"{address}#{urlencode({'list': text, **more})}"


def choose_file(tab, content, name="a.wav"):
    tab.page.set_input_files("#file", {"name": name, "mimeType": "audio/wav", "buffer": content})


def seconds_played(tab, selector):
    count = tab.run("played.length")
    tab.click(selector)
    return tab.until(f"played[{count}]")


def test_from_pressing_record_to_the_verdicts_and_every_playback(tab, address, speech):
    sound, _, asked = speech
    tab.open(link(address, f"你好\n{asked}"))
    tab.shows("#status", "Press Record")
    assert 0.9 < seconds_played(tab, "#listen") < 1.3  # two tones, hummed
    tab.shows("#hummed", "To add one")
    tab.click("#next")
    tab.shows("#prompt", "qú")
    right = np.concatenate([room(0.5), sound, room(6)])
    soundfile.write(file := io.BytesIO(), np.stack([0 * right, right], 1), RATE, format="WAV")
    tab.will_say(file.getvalue())
    tab.space()  # though → has the focus
    tab.shows("#status", "to work on")
    tab.shows("#syllables button", "where it should rise.")
    assert tab.run("document.querySelectorAll('#syllables .right').length") > len(asked) / 2
    assert tab.run("document.querySelector('.target').getTotalLength()") > 50
    assert min(seconds_played(tab, "#play"), seconds_played(tab, "#corrected")) > 2.5
    assert 0.1 < seconds_played(tab, "#syllables button") < 0.7
    assert 0.3 < seconds_played(tab, "#syllables .listen") < 0.7
    assert tab.run("faults") == []


def test_recording_waits_for_the_microphone_and_for_the_words_that_are_due(tab, address):
    tab.open(link(address, "买，卖"))
    tab.shows("#prompt", "mài")
    tab.run("void (navigator.mediaDevices.getUserMedia = () => new Promise(() => {}))")
    tab.click("#record")
    tab.shows("#status", "Waiting for the microphone")
    tab.click("#record")
    tab.shows("#status", "Stopped")
    tab.run("delete navigator.mediaDevices.getUserMedia")

    tab.click("#record")  # the browser's own fake device, which beeps
    tab.until("document.querySelector('#level').value > 0.2")
    tab.click("#next")
    tab.click("#again")
    tab.shows("#status", "Press Record")

    word = 0.3 * np.sin(2 * np.pi * 200 * np.arange(RATE // 2) / RATE)
    noise = room(2, 0.008)
    tab.will_say(as_wav(np.zeros(RATE), noise[:8000], word, noise, word, room(20, 0.008)))
    tab.click("#record")
    tab.until("uploads.length")
    assert 3.4 < soundfile.info(io.BytesIO(tab.last_upload())).duration < 4.2


def test_a_whole_lesson_from_the_teachers_list_to_the_grades(
    new_tab, samples, speech, handed_in, tmp_path
):
    sound, text, asked = speech
    teacher = new_tab()
    teacher.shows("#status", "Press Record")
    teacher.page.fill(
        "#text", f"Word\tMeaning\n{text}\tright\n{asked}\twrong\n老师\tlǎoshī\tteacher"
    )
    teacher.shows("#meaning", "right")
    teacher.page.select_option("#strictness", "lenient")
    choose_file(teacher, as_wav(sound))
    teacher.shows("#score", "Score")
    teacher.click("#share")
    teacher.shows("#shared", "opens only on this computer")
    teacher.click("#share-sound")
    shared = teacher.until("(document.querySelector('#link').value.match(/.*lesson=.*/) ?? [])[0]")

    ann = new_tab(shared)
    ann.shows("#status", "Press Record")
    assert ann.page.input_value("#strictness") == "lenient"
    assert seconds_played(ann, "#listen") == pytest.approx(len(sound) / RATE, abs=0.01)
    ann.will_say(as_wav(room(0.5), sound, room(6)))
    ann.click("#record")
    ann.shows("#score", "Score")
    assert seconds_played(ann, "#syllables .listen") < 0.7 and not ann.page.is_visible("#hummed")
    ann.click("#next")
    ann.shows("#meaning", "wrong")
    choose_file(ann, as_wav(sound))
    ann.shows("#status", "to work on")
    ann.open(shared)
    ann.shows("#meaning", "wrong")  # a reload keeps her place and her recordings
    ann.click("#finish")
    ann.shows("#results li:nth-child(2)", "to work on")
    ann.shows("#results li:nth-child(3)", "not tried")
    assert ann.run("document.documentElement.scrollWidth") <= 390
    ann.page.fill("#name", "<i>安/../n")
    ann.click("#hand-in")
    ann.shows("#receipt", "Handed in 2 of 3")
    ann.page.fill("#name", "Bo")
    with ann.page.expect_download() as saving:
        ann.click("#save")
    saving.value.save_as(handed_in / saving.value.suggested_filename)
    ann.click("#again")
    ann.shows("#place", "1 of")

    msdhmm.System(samples / "sat").tones_folder(handed_in, tmp_path)
    rows = rows_of(tmp_path / "students.tsv")
    assert [(row["speaker"], row["judged"], row["missing"]) for row in rows] == [
        ("<i>安/../n", "2", "1"),
        ("Bo", "2", "1"),
    ]
    assert 45 < float(rows[0]["score"]) < 67
    teacher.open((tmp_path / "grades.html").as_uri())
    teacher.shows("#tones-confused", "Bo")
    assert seconds_played(teacher, "#commonest-mistakes a:has-text('Bo') >> nth=0")
    teacher.shows("details[open] summary", "Bo: ")
    teacher.until(
        "((audio) => audio.paused && audio.currentTime)(document.querySelector('[open] audio'))"
    )
    for _ in range(2):
        teacher.click("#class thead button >> nth=0")
    teacher.shows("#class tbody th", "Bo")
    teacher.page.fill("#search", "安")
    assert teacher.page.locator("#class tbody tr:visible").count() == 1


def test_a_lesson_goes_as_a_file_where_the_server_stores_nothing(
    new_tab, address, speech, tmp_path
):
    sound, text, _ = speech
    teacher, student = new_tab(link(address, f"{text}\n你好")), new_tab()
    teacher.shows("#status", "Press Record")
    teacher.run("import('./lesson.js').then(({ lesson }) => { lesson.server.hand_in = false; })")
    choose_file(teacher, as_wav(sound))
    teacher.shows("#score", "Score")
    teacher.click("#share")
    with teacher.page.expect_download() as saving:
        teacher.click("#share-sound")
    student.page.set_input_files("#open", saving.value.path())
    student.shows("#place", "1 of 2.")
    assert seconds_played(student, "#listen") == pytest.approx(len(sound) / RATE, abs=0.01)

    student.click("#next")
    voices = [{"lang": "zh-CN"}, {"lang": "zh-HK", "localService": True}]
    student.run(VOICES % json.dumps(voices))
    assert seconds_played(student, "#listen") < 1.3  # neither will do, so it is hummed
    student.run(VOICES % json.dumps([*voices, {"lang": "zh_TW", "localService": True}]))
    student.click("#listen")
    assert student.run("said") == [["你好", "zh_TW"]]


def test_it_explains_what_goes_wrong_and_text_stays_text(new_tab, address, speech):
    sound, text, _ = speech
    tab = new_tab(link(address, "ไป", model="thai"))
    tab.shows("#notice", "in Thai, which this server does not serve")
    for typed, said in [
        ("ni hao", "has no tones. Type characters, or pinyin"),
        ("How are you?", "does not look like Mandarin"),
        ("", "Type something"),
    ]:
        tab.page.fill("#text", typed)
        tab.shows("#status", said)
        assert tab.page.is_disabled("#record")
    tab.click("#share")
    tab.shows("#shared", "list is empty")
    tab.page.fill("#text", f"{text}。\t<script>alert(1)</script> a\n你好")
    tab.shows("#meaning", "<script>")
    tab.shows("#prompt", "。")
    for content, said in [
        (as_wav(np.zeros(RATE)), "No voice was heard"),
        (b"%PDF", "a.pdf is not a recording"),
    ]:
        choose_file(tab, as_wav(sound))
        tab.page.wait_for_selector("#answer")
        choose_file(tab, content, "a.pdf")
        tab.shows("#status", said)
        assert not tab.page.is_visible("#answer")
    verdicts = json.dumps([{"verdict": "right"}] * 10 + [{"verdict": "unsure"}])
    headline = tab.run(f"import('./views.js').then((views) => views.headlineOf({verdicts}))")
    assert headline == "10 of 11 right, and 1 unsure."
    tab.run("void (AudioWorklet.prototype.addModule = () => Promise.reject(new Error('worklet')))")
    tab.click("#record")
    tab.shows("#status", "server does not answer")
    tab.run(
        "void (navigator.mediaDevices.getUserMedia = () => "
        "Promise.reject({ name: 'NotAllowedError' }))"
    )
    tab.click("#record")
    tab.shows("#status", "microphone was refused")


def test_released_progress_opens_whole_and_two_tabs_add_to_it(new_tab, address, speech, tmp_path):
    sound, _, asked = speech
    unpack("version4", tmp_path)
    released = json.loads((tmp_path / "progress.json").read_text("utf-8"))
    released["models"]["sat"] = released["models"]["mandarin"]
    first = new_tab()
    first.run(f"localStorage.setItem('msdhmm', JSON.stringify({json.dumps(released)}))")
    first.open(link(address, asked))
    second = new_tab(link(address, f"{asked}。"), beside=first)
    for tab in (first, second):
        tab.shows("#status", "Press Record")
    for tab in (first, second):
        choose_file(tab, as_wav(sound))
        tab.shows("#status", "to work on")
    stored = first.run("JSON.parse(localStorage.msdhmm)")
    assert stored["models"]["sat"]["mistakes"] == ["买书", asked, f"{asked}。"]
    assert stored["models"]["sat"]["heard"]["3"]["4"] >= 1
    assert stored["pitches"][:6] == released["pitches"] and len(stored["pitches"]) == 66

    first.page.select_option("#drill", "What you got wrong")
    first.shows("#prompt", "mǎi")
    first.click("#progress summary")
    assert first.page.locator("#confusions .confused").count() >= 2
    first.click("#forget")  # Playwright says no
    assert first.run("JSON.parse(localStorage.msdhmm)") == stored
    first.page.on("dialog", lambda dialog: dialog.accept())
    first.click("#forget")
    first.shows("#status", "nothing to repeat")
    assert first.run("JSON.parse(localStorage.msdhmm).models") == {
        "mandarin": released["models"]["mandarin"]
    }
