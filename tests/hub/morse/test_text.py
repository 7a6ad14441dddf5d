import pytest

from hub import MS, SECOND, code_of, morse
from tests.support import fists
from tests.support.rhythm import CODES, tones_of


def keyed(text, wpm, overall_wpm=None):
    codes = [[code for _, code in word] for word in morse.spell(text).words]
    return [tone for word in morse.key_words(codes, wpm, 0, overall_wpm) for tone in word.tones()]


def test_text_is_keyed_in_the_standard_proportions():
    text = "".join(CODES).lower() + " paris"
    assert keyed(text, 20) == tones_of(text, 20)


def test_prosigns_run_together_and_typographic_marks_are_plain():
    spelled = morse.spell("<ar><SK> é\u2019").words
    assert [[code for _, code in word] for word in spelled] == [
        [".-.-.", "...-.-"],
        ["..-..", ".----."],
    ]


def test_farnsworth_spacing_slows_the_words_but_not_the_characters():
    tones = keyed("paris paris", 20, 10)
    assert tones[:4] == tones_of("p", 20)
    assert abs(tones[14][0] - 6 * SECOND) < MS


@pytest.mark.parametrize(("alphabet", "text", "codes"), fists.VECTORS["spellings"])
def test_a_character_is_keyed_however_unicode_spells_it(alphabet, text, codes):
    words, unknown = morse.spell(text, morse.ALPHABETS[alphabet])
    assert (None if unknown else " ".join(code for word in words for _, code in word)) == codes


def test_code_of_gives_one_code_or_none():
    signs = ["a", "o\u0308", "<sk>", "ß", "#", ""]
    assert [code_of(sign) for sign in signs] == [".-", "---.", "...-.-", "", "", ""]


def test_what_has_no_morse_is_left_out_and_its_place_is_given():
    words, unknown = morse.spell("a#b\r\n\ro\u0308 > <k\nc")
    assert ["".join(sign for sign, _ in word) for word in words] == ["AB", "Ö", "K", "C"]
    assert unknown == [("#", 1, 2), (">", 3, 3), ("<", 3, 5)]


def test_every_sign_is_read_back():
    text = " ".join(f"V{sign}" for sign in morse.LATIN.texts.values())
    assert fists.read_live(keyed(text.replace("VCH", "VŠ"), 25)) == text + "\n"


@pytest.mark.parametrize(
    ("written", "keyed"),
    [
        ("de NØAA k", "DE N0AA K"),
        ("dl/kdøxyz/p 1ØØ 5øw", "DL/KD0XYZ/P 100 50W"),
        ("Bjørn SØREN Ø ØL", "BJØRN SØREN Ø ØL"),
    ],
)
def test_a_slashed_zero_is_a_zero_in_a_callsign_or_a_number(written, keyed):
    assert (
        " ".join("".join(sign for sign, _ in word) for word in morse.spell(written).words) == keyed
    )
