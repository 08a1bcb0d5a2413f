"""Client for oco, a server of online learners that report proved regret.

```python
with oco.local() as client:
    learner = client.create("load", "simplex", names=forecasts.columns)
    learner.reveal(oco.losses.squared(forecasts, outcomes))
    print(learner.regret())
```
"""

from oco import losses
from oco._client import Client, connect, local
from oco._connection import Tls
from oco._errors import (
    Aborted,
    AlreadyExists,
    Error,
    FailedPrecondition,
    InvalidArgument,
    NotFound,
    PermissionDenied,
    ResourceExhausted,
    Unauthenticated,
    Unavailable,
)
from oco._learner import Learner
from oco._records import (
    BallRegret,
    Decision,
    Expert,
    HistoryPoint,
    LearnerInfo,
    Played,
    Progress,
    Regret,
    RegretReport,
    Solution,
    Ticket,
    TicketCounts,
    WriterRecord,
)

__version__ = "1.0.0"

__all__ = [
    "Aborted",
    "AlreadyExists",
    "BallRegret",
    "Client",
    "Decision",
    "Error",
    "Expert",
    "FailedPrecondition",
    "HistoryPoint",
    "InvalidArgument",
    "Learner",
    "LearnerInfo",
    "NotFound",
    "PermissionDenied",
    "Played",
    "Progress",
    "Regret",
    "RegretReport",
    "ResourceExhausted",
    "Solution",
    "Ticket",
    "TicketCounts",
    "Tls",
    "Unauthenticated",
    "Unavailable",
    "WriterRecord",
    "connect",
    "local",
    "losses",
]
