"""Forecasters. The server reads, checks and scores the tables; this ships and presents them."""
