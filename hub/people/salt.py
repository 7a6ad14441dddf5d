"""The hub's own secret, without which anyone could try every address against a person's tag."""

import hashlib
import secrets

from hub.records import Field, Kind, Record, Records

# By the salt. Each node brings one, and they all go by the oldest.
_MADE_NS = Field("made_ns", 0, is_time=True)
_KIND = Kind("salt", (_MADE_NS,), most=1, kept_for_ns=2**62)
_ID = "people"


class Salt:
    def __init__(self, records: Records) -> None:
        self._records = records
        self._table = records.declare(_KIND, Record)
        self._table.prune_held = self._keep_only_the_oldest
        self._own = secrets.token_hex(16)

    async def start(self) -> None:
        """It is saved now, so that no stranger's coming is a reason to write."""
        if self._table.get(_ID) is None:
            self._table.add(_ID).set(_MADE_NS, self._table.clock.now_ns(), self._own)
            await self._records.wait_until_saved()

    def hash(self, text: str) -> str:
        record = self._table.get(_ID)
        key = (_oldest(record) if record else "") or self._own
        data = text.encode(errors="replace")
        return hashlib.blake2s(data, key=key.encode()[:32], digest_size=16).hexdigest()

    @staticmethod
    def _keep_only_the_oldest(record: Record) -> None:
        for salt in record.each(_MADE_NS).keys() - {_oldest(record)}:
            record.drop(_MADE_NS, salt)


def _oldest(record: Record) -> str:
    made_ns = record.each(_MADE_NS)
    return min(made_ns, key=lambda salt: (made_ns[salt], salt), default="")
