"""A small corpus of synthetic speech, made by eSpeak NG. It shows that the stages run."""

import ctypes
import random
from collections.abc import Callable
from pathlib import Path
from typing import Any

import espeakng_loader
import numpy as np

from msdhmm.io.audio.reading import resample, write_wav
from msdhmm.io.text import write_lines
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import Progress
from msdhmm.settings import CorpusSettings

_SAMPLE_RATE = 16000
_VOICES = {"mandarin": "cmn-latn-pinyin", "mandarin_digits": "cmn-latn-pinyin", "vietnamese": "vi"}
_VARIANTS = "m1 f1 m2 f2 m3 f3 m4 f4 m5 f5 m6 m7 m8 Andy Annie Gene Lee linda Mario Michael".split()
_NOISE_LEVEL = 60.0  # on the 16-bit scale, so that pauses are not digital silence

# A sentence takes one phrase from each row. Many phrases differ by tone alone.
_MANDARIN = (
    "今天 明天 昨天 上午 晚上 周末 去年 现在",
    "我们 老师 妈妈 爸爸 同学 朋友 医生 小王 他们 姐姐",
    "在北京 在上海 在山西 在陕西 在学校 在家里 在商店 在公园",
    "想 要 不想 不要 可以 一起 喜欢 常常",
    "买书 卖书 买花 卖画 喝汤 吃糖 看马 骂人 学汉语 学韩语 吃水饺 睡觉 写信 洗衣服 练习 联系",
)
_VIETNAMESE = (
    "hôm_nay ngày_mai hôm_qua buổi_sáng buổi_tối cuối_tuần năm_ngoái bây_giờ",
    "tôi má bà ba chị bạn cô_giáo bác_sĩ chúng_ta em_bé",
    "muốn sẽ không thích đã cũng thường phải",
    "mua_dưa mua_dừa mua_dứa bán_bàn bán_cá bán_cà học_hát đọc_sách vẽ_ngựa về_quê nấu_cơm múa ngủ",
    "ở_nhà ở_chợ ở_Huế ở_Hà_Nội ở_trường ngoài_vườn một_mình với_mẹ",
)
_PHRASES = {
    "mandarin": _MANDARIN,
    "mandarin_digits": ("0 1 2 3 4 5 6 7 8 9 幺",) * 6,
    "vietnamese": _VIETNAMESE,
}

# From eSpeak NG's speak_lib.h.
_OUTPUT_SYNCHRONOUS, _DONT_EXIT, _UTF8, _BY_CHARACTER, _RATE, _PITCH = 2, 0x8000, 1, 1, 1, 3
_Callback = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.POINTER(ctypes.c_short), ctypes.c_int, ctypes.c_void_p
)


class Synthesiser:
    def __init__(self) -> None:
        self._library = ctypes.CDLL(espeakng_loader.get_library_path())
        data = Path(espeakng_loader.get_data_path())
        self._rate = self._library.espeak_Initialize(
            _OUTPUT_SYNCHRONOUS, 0, bytes(data), _DONT_EXIT
        )
        self._library.espeak_ng_SetRandSeed(0)  # or the clock would seed its breath noise
        self._chunks: list[np.ndarray] = []
        self._callback = _Callback(self._receive)
        self._library.espeak_SetSynthCallback(self._callback)

    def _receive(self, samples: Any, count: int, _events: int) -> int:
        if count > 0:
            self._chunks.append(np.ctypeslib.as_array(samples, (count,)).astype(np.float32))
        return 0

    def say(self, text: str, voice: str, words_a_minute: int, pitch: int) -> np.ndarray:
        if self._rate <= 0 or self._library.espeak_SetVoiceByName(voice.encode()):
            raise UserError(
                f"eSpeak NG cannot load its voices from {espeakng_loader.get_data_path()}. "
                "It needs a path under 150 characters: move the project, or reinstall."
            )
        self._library.espeak_SetParameter(_RATE, words_a_minute, 0)
        self._library.espeak_SetParameter(_PITCH, pitch, 0)
        self._chunks.clear()
        raw = text.encode()
        self._library.espeak_Synth(
            raw, ctypes.c_size_t(len(raw) + 1), 0, _BY_CHARACTER, 0, _UTF8, None, None
        )
        return resample(np.concatenate(self._chunks), self._rate, _SAMPLE_RATE)


def make_corpus(
    root: Path, language: str, settings: CorpusSettings, spell: Callable[[str], str]
) -> None:
    """Write SET/SPEAKER/NAME.wav and NAME.txt: the folder layout. `spell` gives the syllables."""
    if language not in _VOICES:
        raise UserError(f"There is no demo for {language}. Choose another corpus.layout.")
    speakers, utterances = settings.demo_speakers, settings.demo_utterances
    voice, choose, noise = Synthesiser(), random.Random(0), np.random.default_rng(0)
    held_out = max(1, speakers // 8)
    progress = Progress("synthesising", speakers)
    for number in range(speakers):
        part = "test" if number < held_out else "dev" if number < 2 * held_out else "train"
        variant, pitch = _VARIANTS[number % len(_VARIANTS)], choose.randint(35, 65)
        for index in range(utterances):
            text = ("" if language == "mandarin" else " ").join(
                choose.choice(row.split()).replace("_", " ") for row in _PHRASES[language]
            )
            speech = voice.say(
                spell(text), f"{_VOICES[language]}+{variant}", choose.randint(130, 170), pitch
            )
            samples = np.pad(0.7 * speech, _SAMPLE_RATE // 4)
            path = root / part / f"voice{number:02d}" / f"sentence{index:03d}.wav"
            write_wav(
                path, samples + _NOISE_LEVEL * noise.standard_normal(len(samples)), _SAMPLE_RATE
            )
            write_lines(path.with_suffix(".txt"), [text])
        progress.advance()
