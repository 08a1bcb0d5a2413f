"""Client for oco, a server of online learners that report proved regret.

```python
print(oco.blend(table_of_forecasts))

with oco.local() as client:
    learner = client.create("load", "simplex", names=forecasts.columns)
    learner.reveal(oco.losses.squared(forecasts, outcomes))
    print(learner.regret())
```
"""

from oco import losses
from oco._client import Client, blend, connect, local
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
from oco._fleet import Fleet, FleetResult
from oco._forecasting.blended import Blended, BlendSummary
from oco._forecasting.forecaster import BlendOptions, Forecaster
from oco._forecasting.report import ForecasterReport, MixRegret
from oco._learner import Learner
from oco._records import (
    BallRegret,
    Decision,
    Expert,
    HistoryPoint,
    LearnerInfo,
    Played,
    Portfolio,
    Progress,
    Regret,
    RegretReport,
    Solution,
    Ticket,
    TicketCounts,
    WriterRecord,
)
from oco._transport.connection import Tls

__version__ = "1.1.0"

__all__ = [
    "Aborted",
    "AlreadyExists",
    "BallRegret",
    "BlendOptions",
    "BlendSummary",
    "Blended",
    "Client",
    "Decision",
    "Error",
    "Expert",
    "FailedPrecondition",
    "Fleet",
    "FleetResult",
    "Forecaster",
    "ForecasterReport",
    "HistoryPoint",
    "InvalidArgument",
    "Learner",
    "LearnerInfo",
    "MixRegret",
    "NotFound",
    "PermissionDenied",
    "Played",
    "Portfolio",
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
    "blend",
    "connect",
    "local",
    "losses",
]
