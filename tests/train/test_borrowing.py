from msdhmm.lang.language import Syllable
from msdhmm.lang.phones import PhoneSet
from msdhmm.model.acoustic_model import Model
from msdhmm.ready_made import find_system
from msdhmm.settings import FeatureSettings, SystemSettings
from msdhmm.train.borrowing import nearest_phones


def test_each_phone_borrows_from_the_one_with_the_nearest_features():
    spoken = [("ŋ", "ɔ1", "-ŋ"), ("z", "ii1"), ("ɓ", "u1", "-t")]
    phones = PhoneSet({str(parts): Syllable(str(parts), 1, parts) for parts in spoken})
    model = Model("spelling", FeatureSettings(), SystemSettings(), phones)
    thai = Model.load(find_system("thai"))
    borrowed = {
        ours.base: " ".join({thai.phone_set.phones[number].base for number in ids})
        for ours, ids in zip(phones.phones, nearest_phones(model, thai), strict=True)
    }
    assert borrowed == {
        "sil": "sil",
        "spn": "spn",
        "ŋ": "ng",
        "-ŋ": "-ng",
        "-t": "-t",
        "ɔ": "ɔ",
        "ii": "ii",
        "u": "u",
        "z": "s",
        "ɓ": "b",
    }
