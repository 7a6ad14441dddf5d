import pytest

from hub import ConfigError
from hub.teaching.word_lists import read_word_lists

LIST = """# Words for the Tuesday class, from René
{TNX|thanks} {GM OM|good morning, señor #1}
cq  de   # Two on a line.
; an old comment
// and another
5NN, 1,8; "quoted" <c> a Morserino's comment
<sk> [ar] café W1ØX <p>
CQ
"""
READ = [("TNX", "thanks"), ("GM OM", "good morning, señor #1")]
READ += [(word, "") for word in ["CQ", "DE", "5NN", "1,8", "QUOTED", "<SK>", "+", "CAFÉ", "W10X"]]


def read(path, data, warnings=None):
    path.write_bytes(data)
    (entries,) = read_word_lists(
        [path], pytest.fail if warnings is None else warnings.append
    ).values()
    return [(entry.text, entry.meaning) for entry in entries]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_list_is_read_however_it_was_saved(tmp_path, encoding, line_end):
    assert read(tmp_path / "a.txt", LIST.replace("\n", line_end).encode(encoding)) == READ


def test_what_cannot_be_seen_makes_no_difference(tmp_path):
    data = "\ufeffone\u00a0t\u00adwo\u200b\tcafe\u0301\n\ufeff# joined\n\x1a".encode()
    assert read(tmp_path / "a.txt", data) == [("ONE", ""), ("TWO", ""), ("CAFÉ", "")]


def test_a_slashed_zero_is_a_zero_only_in_a_callsign_or_a_number(tmp_path):
    entries = read(tmp_path / "a.txt", "NØAA kdøxyz 5ØW Bjørn {W1AW SØREN}".encode())
    assert [text for text, _ in entries] == ["N0AA", "KD0XYZ", "50W", "BJÖRN", "W1AW SÖREN"]


def test_what_a_spreadsheet_or_markdown_adds_is_no_word(tmp_path):
    data = b"```csv\nsep=;\none;two\n```\n"
    assert read(tmp_path / "a.csv", data) == [("ONE", ""), ("TWO", "")]


def test_a_word_with_no_morse_is_left_out_whole_and_named(tmp_path):
    assert read(tmp_path / "a.txt", b"one\n50%\n", warnings := []) == [("ONE", "")]
    assert "50% (line 2)" in warnings[0]


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (b"one\n{TNX|thanks\n", "line 2 has a stray {"),
        (b"# nothing\n", "no word"),
        (b"PK\3\4\24\0\0", "not plain text"),
        (b"{\\rtf1 one}", "not plain text"),
        (b"x " * 1_000_001, "larger than 2 MB"),
    ],
    ids=lambda value: value[:12],
)
def test_a_file_that_will_not_do_is_refused_with_the_reason(tmp_path, data, error):
    with pytest.raises(ConfigError, match=error):
        read(tmp_path / "a.txt", data)


def test_a_folder_stands_for_its_text_files_and_names_must_differ(tmp_path):
    for name in ("Q codes.TXT", "class-2.txt", "._class-2.txt", "notes.doc"):
        (tmp_path / name).write_text("one")
    assert list(read_word_lists([tmp_path], pytest.fail)) == ["QCODES", "CLASS2"]
    with pytest.raises(ConfigError, match="a name of its own"):
        read_word_lists([tmp_path, tmp_path / "class-2.txt"], pytest.fail)
    with pytest.raises(ConfigError, match="cannot read"):
        read_word_lists([tmp_path / "missing.txt"], pytest.fail)
