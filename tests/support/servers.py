"""Other people's servers, as far as a link can tell: they know nothing of vailhub."""

import asyncio
import json
import struct
import time
from contextlib import suppress
from urllib.parse import unquote

from websockets.asyncio.client import connect
from websockets.asyncio.server import broadcast, serve
from websockets.exceptions import ConnectionClosed

from tests.support import packets
from tests.support.peers import now_ms


class PlainVail:
    """The original server keeps only timing. The current one is vailmorse.com's.

    That is silent until a client registers, and lets the first in a room choose its flags. It takes
    a callsign or a pitch on any message for a change, and tells everyone.
    """

    @classmethod
    async def start(cls, current=False, port=0, skew_ms=0, **more):
        self = cls()
        self._current, self._skew_ms, self.clients, self.relayed = current, skew_ms, {}, []
        self.keepalives, self.changes, self.rooms = [], [], {}
        subprotocol = "json.vailmorse.com" if current else "json.vail.woozle.org"
        self._server = await serve(
            self._serve, "127.0.0.1", port, subprotocols=[subprotocol], **more
        )
        self.port = next(iter(self._server.sockets)).getsockname()[1]
        self.url = f"ws://127.0.0.1:{self.port}/chat?repeater=Far"
        return self

    async def visit(self, room, **first):
        """One of its own users, who stays until it closes."""
        url = self.url.replace("Far", room)
        socket = await connect(url, subprotocols=["json.vailmorse.com"], proxy=None, max_queue=None)
        await socket.send(json.dumps(self._status() | first))
        await socket.recv()
        return socket

    async def _serve(self, socket):
        room = unquote(socket.request.path.partition("repeater=")[2].partition("&")[0])
        with suppress(ConnectionClosed):
            first = json.loads(await socket.recv()) if self._current else {}
            self.rooms.setdefault(room, {f: first.get(f, False) for f in ("Private", "Decoder")})
            self.clients[socket] = client = first | {"room": room}
            self._send(room, self._status())
            for _ in range(50 if self._current else 0):
                await socket.send('{"Timestamp":1,"Duration":[],"Text":"history, sent last"}')
            self._list_rooms()
            async for text in socket:
                self._note_changes(client, message := json.loads(text))
                if message["Duration"] or (self._current and message.get("Text")):
                    if abs(message["Timestamp"] - now_ms() - self._skew_ms) > 10_000:
                        break
                    self.relayed.append(message)
                    self._send(room, {"TxTone": client.get("TxTone", 0)} | message)
                else:
                    self.keepalives.append(message)
        self.clients.pop(socket, None)

    def _note_changes(self, client, message):
        for field in ("Callsign", "TxTone") if self._current else ():
            if message.get(field) and message[field] != client.get(field):
                client[field] = message[field]
                self.changes.append((field, message[field]))
                self._send(client["room"], self._status())
                if field == "Callsign":
                    self._list_rooms()

    def _status(self):
        return {"Timestamp": now_ms() + self._skew_ms, "Duration": []}

    def _list_rooms(self):
        """An empty list is left out."""
        in_use = {client["room"] for client in self.clients.values()}
        public = [{"name": name} for name in in_use if not self.rooms[name]["Private"]]
        for room in in_use if self._current else ():
            self._send(room, self._status() | ({"Rooms": public} if public else {}))

    def _send(self, room, message):
        there = {socket: each for socket, each in self.clients.items() if each["room"] == room}
        if self._current:
            message["UsersInfo"] = [
                {"callsign": u.get("Callsign"), "txTone": u.get("TxTone")} for u in there.values()
            ]
            message |= {"Decoder": True} if self.rooms[room]["Decoder"] else {}
        else:
            message = {name: message[name] for name in ("Timestamp", "Duration")}
        broadcast(there, json.dumps(message))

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
        elif data[0] == 0x82 and packets.key_in(data) in self.clients.values():
            self.relayed.append(data)
            for client in self.clients:
                self._transport.sendto(data, client)

    def tones(self):
        return [tone for data in self.relayed for tone in packets.fixed_tones(data)]

    async def close(self):
        self._transport.close()
