"""Other people's servers, as far as a link can tell: they know nothing of vailhub."""

import asyncio
import json
import struct
import time
from contextlib import suppress

from websockets.asyncio.server import broadcast, serve
from websockets.exceptions import ConnectionClosed

from tests.support import packets
from tests.support.peers import now_ms


class PlainVail:
    """The original server keeps only timing. The current one is silent until a client registers."""

    @classmethod
    async def start(cls, current=False, port=0, skew_ms=0, **more):
        self = cls()
        self._current, self._skew_ms, self.clients, self.relayed = current, skew_ms, {}, []
        self.keepalives = []
        subprotocol = "json.vailmorse.com" if current else "json.vail.woozle.org"
        self._server = await serve(
            self._serve, "127.0.0.1", port, subprotocols=[subprotocol], **more
        )
        self.port = next(iter(self._server.sockets)).getsockname()[1]
        self.url = f"ws://127.0.0.1:{self.port}/chat?repeater=Far"
        return self

    async def _serve(self, socket):
        with suppress(ConnectionClosed):
            self.clients[socket] = json.loads(await socket.recv()) if self._current else {}
            self._send({"Timestamp": now_ms() + self._skew_ms, "Duration": []})
            for _ in range(50 if self._current else 0):
                await socket.send('{"Timestamp":1,"Duration":[],"Text":"history, sent last"}')
            async for text in socket:
                message = json.loads(text)
                if message["Duration"] or (self._current and message.get("Text")):
                    if abs(message["Timestamp"] - now_ms() - self._skew_ms) > 10_000:
                        break
                    self.relayed.append(message)
                    self._send({"TxTone": self.clients[socket].get("TxTone", 0)} | message)
                else:
                    self.keepalives.append(message)
        self.clients.pop(socket, None)

    def _send(self, message):
        if self._current:
            users = self.clients.values()
            message["UsersInfo"] = [
                {"callsign": u.get("Callsign"), "txTone": u.get("TxTone")} for u in users
            ]
        else:
            message = {name: message[name] for name in ("Timestamp", "Duration")}
        broadcast(self.clients, json.dumps(message))

    def tones(self):
        return [tone for message in self.relayed for tone in packets.vail_tones(message)]

    async def close(self):
        self._server.close()
        await self._server.wait_closed()


class PlainReflector(asyncio.DatagramProtocol):
    @classmethod
    async def start(cls):
        loop = asyncio.get_running_loop()
        return (await loop.create_datagram_endpoint(cls, local_addr=("127.0.0.1", 0)))[1]

    def connection_made(self, transport):
        self._transport, self.clients, self.relayed = transport, {}, []
        self.listens, self.is_silent = [], False
        self.ports = {"bitoip": transport.get_extra_info("sockname")[1]}
        self.url = f"bitoip://127.0.0.1:{self.ports['bitoip']}/0"

    def datagram_received(self, data, addr):
        if self.is_silent:
            return
        if data[0] == 0x94:
            self.listens.append(time.monotonic())
            key = self.clients.setdefault(addr, 101 + len(self.clients))
            self._transport.sendto(b"\x95" + data[1:3] + key.to_bytes(2), addr)
        elif data[0] == 0x92:
            self._transport.sendto(b"\x93" + data[1:] + struct.pack(">q", time.time_ns()) * 2, addr)
        elif data[0] == 0x82:
            self.relayed.append(data)
            for client in self.clients:
                self._transport.sendto(data, client)

    def tones(self):
        return [tone for data in self.relayed for tone in packets.fixed_tones(data)]

    async def close(self):
        self._transport.close()
