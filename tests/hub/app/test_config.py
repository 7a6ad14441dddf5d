import codecs
from pathlib import Path

import pytest

from hub import ConfigError
from hub.app.config import load_config, options
from hub.app.plugins import Plugins

PLUGINS = Plugins()
SAMPLE = 'name = "N0HUB"\n\n[vail]\nport = 9000\n\n[bitoip.channels]\n5 = "Café"\n'


@pytest.fixture
def read(tmp_path):
    def read(content="", environ=None, **flags):
        path = tmp_path / "hub.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        flags = {"--" + name.replace("_", "-"): uses for name, uses in flags.items()}
        return load_config(PLUGINS, path, environ or {}, flags)

    return read


def test_flags_beat_variables_which_beat_the_file(read):
    variable = {"VAILHUB_VAIL_PORT": "9001"}
    configs = [
        read(),
        read(SAMPLE),
        read(SAMPLE, variable),
        read(SAMPLE, variable, vail_port=["9002"]),
    ]
    assert [config.gateways["vail"].port for config in configs] == [8080, 9000, 9001, 9002]


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
    ],
)
def test_a_file_saved_by_notepad_reads_the_same(read, mark, encoding, newline):
    config = read(mark + SAMPLE.replace("\n", newline).encode(encoding))
    assert config == read(SAMPLE)
    assert config.gateways["bitoip"].channels == {5: "Café"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('nmae = "X"', "unknown setting nmae; did you mean name?"),
        ("vail_port = 1", "did you mean vail.port?"),
        ("[vial]", "did you mean vail?"),
        ("[vail]\nprot = 1", "unknown setting vail.prot; did you mean port?"),
        ("[rooms.A]\nprivat = true", "unknown setting rooms.A.privat; did you mean private?"),
        ('[vail]\nport = "80"', "vail.port: expected a whole number, not '80'"),
        ("[vail]\nport = true", "vail.port: expected a whole number"),
        ("[vail]\nport = 70000", "expected a number from 0 to 65535, not 70000"),
        ("[limits]\nhandshake_s = nan", "limits.handshake_s: expected a number from"),
        ('gateways = ["vale"]', "unknown gateway vale; did you mean vail?"),
        ('[bitoip.channels]\nfive = "A"', "expected a whole number, not 'five'"),
        ('[bans]\naddresses = ["nobody"]', "'nobody' does not appear to be an IPv4 or IPv6"),
        ('[[links]]\nroom = "A"', "links: url is missing"),
        ("vail = 3", "vail must be a table"),
        ('name =\u00a0"A"', "no-break space"),
        ("name = ", "hub.toml: Invalid value"),
        ('[vail]\nstatic = "C:\\Users\\me"', "put a Windows path in 'single quotes'"),
        ('\nname = "Caf\xe9"'.encode("cp1252"), "line 2 is not UTF-8"),
    ],
)
def test_a_bad_file_is_named_for_its_cause(read, content, message):
    with pytest.raises(ConfigError) as caught:
        read(content)
    assert message in str(caught.value)


def test_a_bad_variable_or_flag_is_named(read):
    with pytest.raises(ConfigError, match=r"did you mean VAILHUB_VAIL_PORT\?"):
        read(environ={"VAILHUB_VAIL_PROT": "1"})
    with pytest.raises(ConfigError, match="VAILHUB_VAIL_PORT: expected a whole number"):
        read(environ={"VAILHUB_VAIL_PORT": "x"})
    with pytest.raises(ConfigError, match="--channel: expected KEY=VALUE"):
        read(channel=["5"])


def test_a_secret_shows_in_no_error_and_no_repr(read):
    with pytest.raises(ConfigError) as caught:
        read("[bitoip.tokens]\n5 = 123456")
    assert "123456" not in str(caught.value)
    assert "sesame" not in repr(read('[bitoip.tokens]\n5 = "sesame"'))


def test_lists_come_from_repeated_flags_and_from_commas(read):
    from_flags = read(channel=["5=A, B", "6=C=D"]).gateways["bitoip"]
    from_variable = read(environ={"VAILHUB_CHANNEL": "5=A, 6=C"}).gateways["bitoip"]
    assert (from_flags.channels, from_variable.channels) == (
        {5: "A, B", 6: "C=D"},
        {5: "A", 6: "C"},
    )


def test_a_path_counts_from_where_it_was_written(read, tmp_path):
    assert read('[vail]\nstatic = "www"').gateways["vail"].static == tmp_path / "www"
    assert read(static=["www"]).gateways["vail"].static == Path("www")


def test_the_manual_lists_every_setting():
    manual = (Path(__file__).parents[3] / "docs/reference/configuration.md").read_text()
    assert [option.name for option in options(PLUGINS) if f"`{option.name}`" not in manual] == []
