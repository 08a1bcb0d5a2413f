"""The best fixed decision in hindsight, beside CVXPY's solvers at the same accuracy.

A solver's time leaves out CVXPY's modelling, and oco's includes the call. A solver counts if its
answer, made feasible, is within oco's tolerance of the optimum.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
import oco
from scipy import sparse

from tests.benchmarks import data
from tests.benchmarks.data import Array
from tests.benchmarks.measure import Result, Settings, timed
from tests.support.servers import Server

_TOLERANCE = 1e-6
_RADIUS = 5.0
_QUANTILE = 0.9
_LONGEST_SECONDS = 120.0

# Each solver, its option for a time limit, and its settings: from loose to tight.
_SOLVERS: list[tuple[str, str, dict[str, Any]]] = [
    ("CLARABEL", "time_limit", {"tol_gap_rel": 1e-6, "tol_gap_abs": 1e-6, "tol_feas": 1e-6}),
    ("CLARABEL", "time_limit", {}),
    ("HIGHS", "time_limit", {}),
    ("HIGHS", "time_limit", {"highs_options": {"solver": "ipm", "run_crossover": "off"}}),
    *(("SCS", "time_limit_secs", {"eps_abs": eps, "eps_rel": eps}) for eps in (1e-3, 1e-4, 1e-6)),
]


@dataclass(frozen=True)
class _Problem:
    """The same rounds for both sides, on the simplex or on a ball."""

    name: str
    dimension: int
    on_simplex: bool
    losses: oco.losses.Losses
    objective: Callable[[Any], Any]


def cvxpy(settings: Settings) -> Iterator[Result]:
    for problem in (_portfolio(settings), _classifier(settings), _quantile(settings)):
        seconds, report = settings.best(partial(_solve_with_oco, problem), lambda run: run[0])
        regret = report.regret
        assert report.converged and regret.upper is not None, report.note
        optimum = regret.cumulative_loss - regret.upper
        enough = optimum + _TOLERANCE * max(1, abs(optimum))
        loss = problem.objective(cp.Constant(report.best_decision)).value
        details = [f"oco: {seconds:.4f} s, total loss {loss:.6f}"]

        fastest = _LONGEST_SECONDS
        for solver, limit, options in _SOLVERS:
            try:
                peer_seconds, loss = _solve_with_cvxpy(problem, solver, {limit: fastest, **options})
            except cp.SolverError:
                continue  # It does not take this kind of problem, or gave up.
            if loss <= enough and peer_seconds < fastest:
                fastest = peer_seconds
                details[1:] = [f"{solver} {options}: {fastest:.4f} s, total loss {loss:.6f}"]
        if len(details) == 1:
            details.append(f"no solver reached that accuracy in {fastest:g} s, which is counted")
        work = f"GetRegret on {problem.name}, over CVXPY's best solver"
        yield Result(work, fastest / seconds, tuple(details), at_least=10)


def _portfolio(settings: Settings) -> _Problem:
    ratios = data.price_ratios()
    ratios = ratios[: settings.size(len(ratios))]
    losses = oco.losses.log_wealth(ratios)
    return _Problem(
        "NYSE log-wealth", ratios.shape[1], True, losses, lambda w: -cp.sum(cp.log(ratios @ w))
    )


def _classifier(settings: Settings) -> _Problem:
    rows, labels = data.census()
    signs = np.array(labels[: settings.size(len(labels))], float)
    dense = np.zeros((len(signs), data.CENSUS_FEATURES))
    for values, columns in zip(dense, rows, strict=False):
        values[columns] = 1
    losses = oco.losses.logistic(sparse.csr_array(dense), signs)
    margins = sparse.csr_array(-signs[:, None] * dense)
    return _Problem(
        "a1a.t logistic", dense.shape[1], False, losses, lambda w: cp.sum(cp.logistic(margins @ w))
    )


def _quantile(settings: Settings) -> _Problem:
    forecasts, prices = data.forecasts("electricity_price_de")
    rounds = settings.size(len(prices))
    forecasts, prices = forecasts[:rounds], prices[:rounds]

    def objective(w: Any) -> Any:
        errors = forecasts @ w - prices
        return cp.sum(cp.pos(errors)) - _QUANTILE * cp.sum(errors)

    losses = oco.losses.pinball(forecasts, prices, _QUANTILE)
    return _Problem("German prices pinball", forecasts.shape[1], True, losses, objective)


def _solve_with_oco(problem: _Problem) -> tuple[float, oco.RegretReport]:
    domain: Any = "simplex" if problem.on_simplex else {"ball": {"radius": _RADIUS}}
    # A new server each time, so that no solve starts from the previous answer.
    with Server() as server, oco.connect(server.address) as client:
        learner = client.create("hindsight", domain, dimension=problem.dimension)
        learner.reveal(problem.losses)
        return timed(lambda: learner.regret(tolerance=_TOLERANCE))


def _solve_with_cvxpy(
    problem: _Problem, solver: str, options: dict[str, Any]
) -> tuple[float, float]:
    w = cp.Variable(problem.dimension)
    constraints = [w >= 0, cp.sum(w) == 1] if problem.on_simplex else [cp.norm(w) <= _RADIUS]
    model = cp.Problem(cp.Minimize(problem.objective(w)), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It warns of inaccuracy, which is measured here.
        inputs, chain, inverse = model.get_problem_data(solver, solver_opts={})
        seconds, answer = timed(lambda: chain.solve_via_data(model, inputs, solver_opts=options))
        model.unpack_results(answer, chain, inverse)
        if w.value is None:
            raise cp.SolverError("no answer")
        return seconds, float(problem.objective(cp.Constant(_feasible(problem, w.value))).value)


def _feasible(problem: _Problem, w: Array) -> Array:
    if problem.on_simplex:
        return np.asarray(w.clip(0) / w.clip(0).sum())
    return w * min(1.0, _RADIUS / float(np.linalg.norm(w)))
