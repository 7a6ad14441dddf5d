"""The same over, from every protocol to every other."""

import asyncio

import pytest

from tests.support.protocols import CONFIG, PROTOCOLS, SECRET

pytestmark = pytest.mark.event_loop


@pytest.mark.parametrize("source", PROTOCOLS)
async def test_an_over_keeps_its_rhythm_on_the_way_to_every_protocol(world, source):
    hub = await world.hub(config=CONFIG, env=SECRET)
    listeners = [(await join(world, hub), hear) for join, _, hear in PROTOCOLS.values() if hear]
    join, key, _ = PROTOCOLS[source]
    await key(listeners.pop()[0] if source == "is2" else await join(world, hub))
    await asyncio.gather(*(hear(listener) for listener, hear in listeners))
