"""The exceptions of the package: one for each status that a caller can act on."""

import sys
import warnings


def warn(message: str) -> None:
    """Gives a warning that points at the caller's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("oco."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


class Error(Exception):
    """A call failed. The message gives the cause and what to do.

    `rounds_applied` counts the leading rounds of a `reveal` or `play` that the server had
    acknowledged by then. They stay applied.
    """

    rounds_applied: int = 0


class InvalidArgument(Error, ValueError):
    """The input is wrong. The refused request changed nothing."""


class NotFound(Error):
    """No such learner or forecaster, or it was deleted after this handle was opened."""


class AlreadyExists(Error):
    """The learner's id or the ticket's name is taken."""


class Aborted(Error):
    """The learner is not at `expected_round`."""


class FailedPrecondition(Error):
    """The learner's state rules the request out, as when a ticket is already settled."""


class ResourceExhausted(Error):
    """The request is beyond a limit of the server, which the message names."""


class Unauthenticated(Error):
    """The token is missing or unknown."""


class PermissionDenied(Error):
    """The token does not cover this call or this learner."""


class Unavailable(Error):
    """No answer came in time. A request in flight has applied wholly or not at all."""
