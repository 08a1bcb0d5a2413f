"""Reaches a server: the channel, retries, numbered writes, and a local server's process."""
