"""A short branch and bound on the warm solver, for many solves that are each nearly linear."""

from chargemarket.domain.arrays import Floats
from chargemarket.scheduling.solver import Solution, Solver

_MOST_NODES = 100
_ROUNDING = 1e-6


class BranchingSolver(Solver):
    """Where a few warm solves prove the optimum, it spares SCIP's cold start."""

    def solve(self, known: Floats | None = None) -> Solution | None:
        self._nodes_left = _MOST_NODES
        best = self._best_below(None)
        return best if self._nodes_left >= 0 else super().solve(best.values if best else known)

    def _best_below(self, best: Solution | None) -> Solution | None:
        self._nodes_left -= 1
        solution = self._relaxed() if self._nodes_left >= 0 else None
        if solution is None or (best and solution.cost > best.cost - _ROUNDING):
            return best
        if not self._clashes(solution).any():
            return solution
        pairs = self.program.exclusive
        for shut in pairs[solution.values[pairs].min(axis=1).argmax(), ::-1, None]:
            upper = self.program.upper[shut]
            self.set_upper(shut, 0.0)
            best = self._best_below(best)
            self.set_upper(shut, upper)
        return best
