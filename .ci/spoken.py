"""Makes the words with which a lesson for a walk gives its answers: make spoken

It needs flite, whose voice `rms` is from Carnegie Mellon University's ARCTIC recordings. The page
reads the result, in which each word is 8,000 μ-law samples a second, in base64.
"""

import base64
import json
import subprocess
import tempfile
import wave
from pathlib import Path

import numpy as np

from hub.learning.signs import ALL_SIGNS

_FILE = Path("gateways/vail/page/learning/spoken.json")
# Letters are said as operators say them, as B, D and E are too alike in a street. Some words are
# spelled for flite.
_LETTERS = (
    "alpha bravo charlie delta echo foxtrot golf hotel india juliet kilo leema mike november oscar "
    "papa quebec romeo sierra tango uniform victor whiskey x-ray yankee zulu"
)
_WORDS = {word[0].upper(): word for word in _LETTERS.split()}
_WORDS |= {".": "full stop", ",": "comma", "?": "question mark", "/": "slash", "-": "hyphen"}
_WORDS |= {":": "colon", "@": "at sign", "=": "break", "+": "end of message", "(": "over to you"}
_WORDS |= {"<SK>": "end of contact", "<BK>": "back to you", "<AS>": "wait", "<KA>": "attention"}
_WORDS |= {"<SN>": "understood"}
_MU, _LOUDNESS, _SILENCE, _MARGIN = 255, 0.65, 0.02, 240


def _spoken(text: str, path: Path) -> str:
    subprocess.run(["flite", "-voice", "rms", "-t", text, "-o", path], check=True)
    with wave.open(str(path)) as file:
        samples = np.frombuffer(file.readframes(file.getnframes()), "<i2").astype(float)
        count = len(samples) * 8000 // file.getframerate()
    samples = np.fft.irfft(np.fft.rfft(samples)[: count // 2 + 1], count)
    samples /= np.abs(samples).max()
    first, *_, last = np.flatnonzero(np.abs(samples) > _SILENCE)
    samples = _LOUDNESS * samples[max(first - _MARGIN, 0) : last + _MARGIN]
    levels = np.sign(samples) * np.log1p(_MU * np.abs(samples)) / np.log1p(_MU)
    return base64.b64encode(np.round(128 + 127 * levels).astype(np.uint8).tobytes()).decode()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "word.wav"
        words = {sign: _spoken(_WORDS.get(sign, sign), path) for sign in sorted(ALL_SIGNS)}
    _FILE.write_text(json.dumps(words, indent=0) + "\n")


if __name__ == "__main__":
    main()
