"""asv benchmarks of the time and peak memory of each kernel, at several sizes."""

from typing import ClassVar

import numpy as np

from benchmarks.workloads import edge_coefficients, spaced_values, trained_scores
from pabbench import Auction, dag, hindsight_optimum

Size = tuple[int, int]  # the units and the ticks


class Scores:
    """The routines that take a table of scores. The no-overbidding caps bind at α = 0, not at 1."""

    params: ClassVar = [[(3, 10), (5, 20), (10, 100), (50, 100)], [0.0, 1.0]]
    param_names: ClassVar = ["size", "alpha"]

    def setup(self, size: Size, alpha: float) -> None:
        self.problem = trained_scores(*size, alpha), spaced_values(size[0])
        self.rng = np.random.default_rng(0)

    def time_sample(self, *_: object) -> None:
        dag.sample(*self.problem, self.rng)

    def time_best_bid(self, *_: object) -> None:
        dag.best_bid(*self.problem)

    def time_log_partition(self, *_: object) -> None:
        dag.log_partition(*self.problem)

    def time_marginals(self, *_: object) -> None:
        dag.marginals(*self.problem)

    def peakmem_sample(self, *_: object) -> None:
        self.time_sample()

    def peakmem_best_bid(self, *_: object) -> None:
        self.time_best_bid()

    def peakmem_log_partition(self, *_: object) -> None:
        self.time_log_partition()

    def peakmem_marginals(self, *_: object) -> None:
        self.time_marginals()


class Edges:
    """The routines of the paper's super DAG, which has a weight on every edge."""

    params: ClassVar = [[(3, 10), (5, 20), (10, 50)]]
    param_names: ClassVar = ["size"]

    def setup(self, size: Size) -> None:
        self.graph = dag.SuperDag(*size)
        coefficients = edge_coefficients(self.graph, trained_scores(*size, 1.0))
        self.problem = (*coefficients, spaced_values(size[0]))
        self.rng = np.random.default_rng(0)

    def time_push_and_draw(self, *_: object) -> None:
        self.graph.sample(self.graph.push(*self.problem)[1], self.rng)

    def time_best_bid(self, *_: object) -> None:
        self.graph.best_bid(*self.problem)

    def time_cover(self, *_: object) -> None:
        dag.PathCover(self.graph)

    def peakmem_push_and_draw(self, *_: object) -> None:
        self.time_push_and_draw()

    def peakmem_best_bid(self, *_: object) -> None:
        self.time_best_bid()

    def peakmem_cover(self, *_: object) -> None:
        self.time_cover()


class Optimum:
    """The optimum in hindsight of 10,000 rounds with continuous values."""

    params: ClassVar = [[(5, 20), (10, 100)], [None, 0.05]]
    param_names: ClassVar = ["size", "rho"]

    def setup(self, size: Size, rho: float | None) -> None:
        units, ticks = size
        values, self.rivals = np.random.default_rng(0).random((2, 10_000, units))
        self.values = np.sort(values)[:, ::-1]
        self.auction = Auction(units, units, ticks, alpha=0.5)
        self.budget = rho and rho * values.size

    def time_optimum(self, *_: object) -> None:
        hindsight_optimum(self.auction, self.values, self.rivals, self.budget)

    def peakmem_optimum(self, *_: object) -> None:
        self.time_optimum()
