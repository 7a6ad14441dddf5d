"""The two MOPP chat servers that people run, with the habits that were seen in each."""

import asyncio
import socket
import time
from contextlib import suppress

from tests.support.packets import mopp_text, mopp_word


class ChatServer:
    """Reads one datagram at a time, and sends keepalives only when it has had none for a while."""

    @classmethod
    async def start(cls, keepalive_s=10, expiry_s=300, places=10):
        self = cls()
        self._keepalive_s, self._expiry_s, self.places = keepalive_s, expiry_s, places
        self.clients, self.relayed, self.crashed = {}, [], False
        self.datagrams = self.joins = self.answers_to_lose = 0
        self.door = asyncio.Event()  # While it is clear, datagrams wait.
        self.door.set()
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self.port = self._socket.getsockname()[1]
        self.url = f"mopp://127.0.0.1:{self.port}"
        self._task = asyncio.create_task(self._run())
        return self

    async def _run(self):
        while True:
            if not await self._is_readable():
                self.broadcast(b"")
            else:
                data, client = self._socket.recvfrom(64)
                self.datagrams += 1
                await self.door.wait()
                await self._take(data, client)
            for client, heard_s in list(self.clients.items()):
                if time.monotonic() - heard_s > self._expiry_s:
                    self._forget(client)

    async def _is_readable(self):
        """A timeout around `sock_recvfrom` would lose a datagram that came at the same moment."""
        loop, readable = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(self._socket, readable.set)
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(self._keepalive_s):
                    await readable.wait()
        finally:
            loop.remove_reader(self._socket)
        return readable.is_set()

    def broadcast(self, data, but=None):
        for client in self.clients.keys() - {but}:
            self._socket.sendto(data, client)

    def _relay(self, data, client, echo=False):
        self.clients[client] = time.monotonic()
        self.relayed.append(mopp_text(data))
        self.broadcast(data, None if echo else client)

    def _admit(self, client):
        self.clients[client] = time.monotonic()
        self.joins += 1

    def _say(self, text, client, serial=1):
        if self.answers_to_lose:
            self.answers_to_lose -= 1
        else:
            self._socket.sendto(mopp_word(text, 20, serial), client)

    def _forget(self, client):
        del self.clients[client]

    async def close(self):
        self._task.cancel()
        await asyncio.wait([self._task])
        self._socket.close()
        assert not self.crashed


class M32ChatServer(ChatServer):
    """sp9wpn/m32_chat_server."""

    async def _take(self, data, client):
        self.crashed |= len(data) < 2
        if client in self.clients:
            self._forget(client) if mopp_text(data) == ":BYE" else self._relay(data, client)
        elif mopp_text(data) == "HI" and len(self.clients) >= self.places:
            self._say(":qrl", client)
        elif mopp_text(data) == "HI":
            self._admit(client)
            self._say(f":hi{len(self.clients)}", client)

    def _forget(self, client):
        self._say(":bye", client)
        super()._forget(client)


class WelcomingServer(ChatServer):
    """Morse-Code-over-IP/chatserver-mopp-udp. Its greeting is quicker here."""

    echo = False

    async def _take(self, data, client):
        text, serial = mopp_text(data), data[0] & 31 if data else 0
        if client not in self.clients:
            if text == "HI":
                self.crashed |= len(self.clients) >= self.places
                self._admit(client)
                for word in ("welcome", "ur", "wpm", "20", "qrv", "no"):
                    await asyncio.sleep(0.1 if word in ("qrv", "no") else 0)
                    self._say(word, client, serial)
        elif not data:
            self.clients[client] = time.monotonic()
        elif text == ":QRT":
            self._say("bye", client, serial)
            self._forget(client)
        elif text == ":EM":
            self.echo = not self.echo
        elif text == ":USR":
            self._say("no", client, serial)
        else:
            self._relay(data, client, self.echo)
