"""What Thai's tones sound like, and which sounds speakers merge."""

from msdhmm.lang.language import ToneShape

# As in Bangkok today, where the high tone rises, and the falling one falls late within a phrase.
TONE_SHAPES = {
    1: ToneShape((3, 2.8), (3.1, 3, 2.6), 1, "stayed level, in the middle", "stay level"),
    2: ToneShape((2.5, 1.6), (2.6, 1.7, 1.2), 1, "sank low", "sink low"),
    3: ToneShape((4.5, 4.5, 3.7), (4.3, 4.8, 3.8, 1.5), 0.9, "fell from high", "fall from high"),
    4: ToneShape((3.3, 3.4, 4.2), (3.2, 3.3, 3.9, 4.8), 0.95, "climbed high", "climb high"),
    5: ToneShape((2.5, 1.5, 2.4), (2.4, 1.5, 2.2, 4.5), 1, "dipped and rose", "dip and rise"),
}
TONE_NAMES = dict(enumerate(["mid", "low", "falling", "high", "rising"], 1))
MERGED_SOUNDS = [["r", "l"]]


DRILLS = {
    "Single tones": "คา ข่า ค่า ค้า ขา นา หน่า หน้า น้า หนา".split(),
    # Every tone before every other.
    "Tone pairs": """
        เวลา ไปต่อ กินข้าว ดีแล้ว อาหาร
        ต่อไป ไข่ไก่ อ่านได้ ไข่น้ำ อ่านเขียน
        ห้องเรียน บ้านใหม่ ไม่ใช่ ห้องน้ำ พี่สาว
        น้องชาย ร้านใหม่ ร้านข้าว น้ำร้อน น้องสาว
        สีแดง สองอย่าง สีม่วง สีฟ้า หนังสือ
    """.split(),
    "Minimal pairs": "ไกล, ใกล้|มา, ม้า|ม้า, หมา|ข้าว, ขาว|ข่าว, ข้าว|เสือ, เสื้อ|สวย, ซวย|ใหม่, ไม่".split(
        "|"
    ),
}
