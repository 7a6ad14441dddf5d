"""The commands that the manual gives."""

import re

from tests.support.process import ROOT


def commands_under(page, heading):
    """The first block after that heading."""
    text = (ROOT / "docs" / page).read_text()
    return re.search(rf"(?ms)^#+ {re.escape(heading)}\n.*?^```sh\n(.*?)^```", text)[1]
