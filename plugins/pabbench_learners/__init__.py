"""The built-in learners."""

import pabbench
from pabbench_learners import auto
from pabbench_learners.forecasting import ensemble, levels, regression
from pabbench_learners.literature import earlier
from pabbench_learners.pacing import forecast_pacer, pacer, patience
from pabbench_learners.paper import learners as paper
from pabbench_learners.rules import baselines, practice


@pabbench.hookimpl
def pabbench_learners() -> dict[str, type[pabbench.Learner]]:
    return {
        "auto": auto.Auto,
        **pacer.PLANNERS,
        "pacer": pacer.Pacer,
        "regression": regression.Regression,
        "ensemble": ensemble.Ensemble,
        "level-filter": levels.LevelFilter,
        "patient": patience.Patient,
        "forecast-pacer": forecast_pacer.ForecastPacer,
        "hedge": paper.Hedge,
        "bandit-known": paper.BanditKnown,
        "bandit-unknown": paper.BanditUnknown,
        "primal-dual": paper.PrimalDual,
        "primal-dual-bandit-known": paper.PrimalDualBanditKnown,
        "primal-dual-bandit-unknown": paper.PrimalDualBanditUnknown,
        "hedge-per-unit": earlier.HedgePerUnit,
        "hedge-per-context": earlier.HedgePerContext,
        "multiplier": earlier.Multiplier,
        "window": practice.Window,
        "nudge": practice.Nudge,
        "pid": practice.Pid,
        "random": baselines.Random,
        "truthful": baselines.Truthful,
        "shade": baselines.Shade,
    }
