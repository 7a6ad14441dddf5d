import asyncio
import socket

from gateways.vail.fanout import ClientSocket, Fanout
from tests.support.process import until


async def test_bytes_stay_whole_and_in_order_as_readers_fall_behind_catch_up_and_die():
    fanout, clients = Fanout(), []
    for _ in range(3):
        ours, theirs = socket.socketpair()
        ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        theirs.setblocking(False)
        transport, _ = await asyncio.get_running_loop().create_connection(
            asyncio.Protocol, sock=ours
        )
        fanout.add(client_socket := ClientSocket.of(transport))
        clients.append((transport, client_socket, theirs))
    clients[0][2].close()
    wanted, got = [bytearray(), bytearray()], [bytearray(), bytearray()]

    def read():
        for (_, _, theirs), data in zip(clients[1:], got, strict=True):
            try:
                data += theirs.recv(1 << 20)
            except BlockingIOError:
                continue
        return got == wanted

    for turn in range(12):
        for size in (10, 30_000, 7):
            fanout.write(chunk := bytes([turn, size % 251]) * size)
            for each in wanted:
                each += chunk
            if clients[0][1].fanout:
                fanout.remove(clients[0][1])
            clients[1][1].write(b"private")
            wanted[0] += b"private"
            read()
        if turn % 4 == 3:
            while not read():
                await asyncio.sleep(0)
            await until(lambda: all(client_socket.is_direct for _, client_socket, _ in clients[1:]))
    assert got == wanted
    for transport, _, theirs in clients:
        transport.close(), theirs.close()
