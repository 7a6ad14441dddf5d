import re

import pytest

from hub.errors import ConfigError
from hub.morse import ALPHABETS, LATIN
from hub.terminal.text_input import decode, words_of

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


def signs(data, alphabet=LATIN, encoding=None, skips=False):
    words = words_of(decode(data, encoding, alphabet), alphabet, skips)
    return " ".join("".join(sign for sign, _ in word) for word in words)


@pytest.mark.parametrize("encoding", [*UNICODE, "code page"])
@pytest.mark.parametrize(
    ("name", "text", "keyed"),
    [
        ("latin", "Grü\xadße,\xa0“OM”…\r\n73\x1a", "GRÜSSE, “OM”... 73"),
        ("cyrillic", "Привет\rЮля", "ПРИВЕТ ЮЛЯ"),
    ],
)
def test_a_file_is_read_however_it_was_saved_and_a_guess_is_told(
    capsys, encoding, name, text, keyed
):
    alphabet, is_guess = ALPHABETS[name], encoding == "code page"
    assert signs(text.encode(alphabet.code_page if is_guess else encoding), alphabet) == keyed
    assert (alphabet.code_page in capsys.readouterr().err) == is_guess


def test_another_encoding_can_be_named(capsys):
    assert signs("мир".encode("koi8-r"), ALPHABETS["cyrillic"], "koi8-r") == "МИР"
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"ok\r\n" * 34 + b"a > b", None, "line 35, column 3: there is no Morse for '>' (U+003E)"),
        (b"a#\n#%", None, "(U+0023), nor for '%' (U+0025) at line 2, column 2; nothing was sent"),
        (
            "schön ä".encode() + b"\xff",
            None,
            "column 8: there is no Morse for the undecodable byte",
        ),
        ("я".encode(), None, "--alphabet cyrillic has it"),
        ("".join(map(chr, range(0x4E00, 0x4F00))).encode(), None, "nor for 246 more"),
        ("abc".encode("utf-16")[:-1], None, "standard input is damaged"),
        (b"a", "klingon", "--encoding klingon is not known"),
        ("\ufeff \n".encode(), None, "there is no text to send"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_keyed_is_named_with_its_place(data, encoding, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        signs(data, encoding=encoding)


def test_what_is_skipped_is_told(capsys):
    assert signs(b"a > b# #", skips=True) == "A B"
    assert capsys.readouterr().err.endswith("at line 1, column 6; leaving out 3\n")
