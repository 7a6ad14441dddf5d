"""The page's decoder and alphabets, held to the same vectors as the hub's, and to its results."""

import json

import pytest

from hub import MS, Fist, Keying, morse
from tests.support import fists
from tests.support.clock import START_NS
from tests.support.node import in_node
from tests.support.rhythm import edges_of

TABLES = [json.loads(path.read_bytes()) for path in morse.TABLES]
READ = """async ([tables, overs, isLive, prefs]) => {
  const { Codes } = await import("./decoder/codes.js");
  const { Fist } = await import("./decoder/fist.js");
  const codes = new Codes(tables, { alphabet: "latin", recognise: true, ...prefs });
  return overs.map(tones => {
    const fist = new Fist(codes);
    for (const [start, end] of tones) {
      if (isLive) fist.silentUntil(start);
      fist.take(start, end);
    }
    fist.silentUntil(Infinity);
    return fist.text;
  });
}"""
SPELL = """async ([table, spellings]) => {
  const { Alphabet } = await import("./decoder/alphabet.js");
  return spellings.map(([name, text]) =>
    new Alphabet(table, name).spell(text)?.map(([, code]) => code).join(" ") ?? null);
}"""


def read(overs, is_live=True, **prefs):
    in_ms = [[[(edge - START_NS) / MS for edge in tone] for tone in tones] for tones in overs]
    return in_node(READ, [TABLES, in_ms, is_live, prefs])


def test_the_habits_of_real_hands_are_read():
    vectors = fists.VECTORS["fists"]
    overs = [fists.tones_from(each["durations_ms"]) for each in vectors]
    assert read(overs) == [each["text"] for each in vectors]


def test_characters_are_keyed_as_the_hub_keys_them():
    vectors = fists.VECTORS["spellings"]
    assert in_node(SPELL, [TABLES[0], vectors]) == [codes for *_, codes in vectors]


@pytest.mark.parametrize("case", fists.CASES)
def test_seeded_text_is_read(sample, case):
    make, most = fists.CASES[case]
    texts, overs = zip(*map(make, sample(range(46), 3)), strict=True)
    assert fists.share_wrong(zip(read(overs), texts, strict=True)) <= most


def test_it_makes_the_very_mistakes_that_the_hub_makes():
    def by_the_hub(tones):
        (fist := Fist.of_any_code()).hear(Keying(edges_of(tones)), START_NS)
        return fists.text_of(fist.finish()).split()

    overs = [fists.over(seed, 0.3, dahs=True, changes=True)[1] for seed in range(0, 46, 5)]
    overs += [make(7)[1] for make, _ in fists.CASES.values()]
    assert [text.split() for text in read(overs, False)] == list(map(by_the_hub, overs))


def test_it_reads_american_morse_as_the_hub_does():
    def by_the_hub(tones):
        (fist := Fist(alphabet=morse.AMERICAN)).hear(Keying(edges_of(tones)), START_NS)
        return fists.text_of(fist.finish()).split()

    overs = [fists.american(seed, 0.2)[1] for seed in range(12)]
    read_by_page = read(overs, False, alphabet="american")
    assert [text.split() for text in read_by_page] == list(map(by_the_hub, overs))


def test_what_was_read_before_the_code_was_known_is_corrected():
    texts, overs = zip(*map(fists.american, range(20)), strict=True)
    assert fists.error_rate(zip(texts, overs, strict=True)) > 0.005  # The hub cannot go back.
    assert read(overs) == list(texts)


def test_an_earlier_over_in_the_other_code_stays_as_it_was():
    (first, tones), (second, more), (third, last) = fists.over(20), fists.american(8), fists.over(9)
    assert read([fists.one_after_another(tones, more, last)]) == [
        f"{first} {second} {third}"[-200:]
    ]


def test_a_reader_who_has_chosen_is_not_overruled():
    tones = fists.tones_from(fists.american_durations("THE MORSE SCARED HER"))
    assert read([tones]) == ["THE MORSE SCARED HER"]
    assert "".join(read([tones], recognise=False)[0].split()) == "THEMEEEISESIEAEIEDHEEI"


@pytest.mark.parametrize(
    ("written", "keyed"),
    [
        ("de NØAA k", "DE N0AA K"),
        ("dl/kdøxyz/p 1ØØ 5øw", "DL/KD0XYZ/P 100 50W"),
        ("Bjørn SØREN Ø ØL", "BJØRN SØREN Ø ØL"),
    ],
)
def test_a_slashed_zero_is_a_zero_in_a_callsign_or_a_number(written, keyed):
    plain = """async ([table, text]) => {
      const { Alphabet } = await import("./decoder/alphabet.js");
      return new Alphabet(table, "latin").withPlainZeros(text).toUpperCase();
    }"""
    assert in_node(plain, [json.loads(morse.TABLES[0].read_bytes()), written]) == keyed
