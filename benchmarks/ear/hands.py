"""Works a page's key. Each returns the edges that were keyed, in Unix milliseconds."""

import time

from playwright.async_api import Page

from tests.support.clock import MS
from tests.support.peers import sleep_until
from tests.support.rhythm import CODES, tones_of

# A move may take so long, and the next still keep its time.
_SLACK_NS = 10 * MS


async def press(page: Page, presses: list[tuple[str, int, int]]) -> list[float]:
    """Work the keyboard, and return when the browser says that each key moved.

    A hand that has been held up does not hurry to catch up. At 30 WPM it would make a closure so
    short that the page takes it for a knock, or a gap so short that it is taken for bounce.
    """
    await page.evaluate("presses.length = 0")
    zero_ns = time.time_ns()
    for key, down_ns, up_ns in presses:
        for at_ns, move in ((down_ns, page.keyboard.down), (up_ns, page.keyboard.up)):
            await sleep_until(zero_ns + at_ns)
            await move(key)
            zero_ns = max(zero_ns, time.time_ns() - at_ns - _SLACK_NS)
    return await page.evaluate("presses")


async def key_straight(page: Page, text: str, wpm: int) -> list[float]:
    return await press(page, [("Space", *tone) for tone in tones_of(text, wpm)])


async def key_paddles(page: Page, text: str, wpm: int) -> list[float]:
    """Each letter is one paddle, held into its last element."""
    await page.select_option("#mode", "a")
    await page.locator("#wpm").fill(str(wpm))
    dit_ms, presses, lengths_ms, at_ms = 1200 / wpm, [], [], 0.0
    for code in (CODES[letter] for letter in text.upper().replace(" ", "")):
        key, length_ms = ("[", dit_ms) if code[0] == "." else ("]", 3 * dit_ms)
        held_ms = (len(code) - 0.5) * (length_ms + dit_ms)
        presses.append((key, int(at_ms * MS), int((at_ms + held_ms) * MS)))
        lengths_ms.append(length_ms)
        at_ms += len(code) * (length_ms + dit_ms) + 3 * dit_ms
    moves, edges = await press(page, presses), []
    for down_ms, up_ms, length_ms in zip(moves[::2], moves[1::2], lengths_ms, strict=True):
        while down_ms < up_ms:
            edges += (down_ms, down_ms + length_ms)
            down_ms += length_ms + dit_ms
    return edges
