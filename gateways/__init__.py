"""The built-in gateways, a package a protocol. Everything in here is private."""
