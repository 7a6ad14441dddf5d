"""The terminal's client: `vailhub send`, `listen`, `play` and `station`.

It connects to a server as any other client does, and imports nothing of the server's own state.
The libraries of the `station` extra are imported only when a device is opened.
"""
