"""Turns the caller's arrays, frames and names into the fields of requests."""
