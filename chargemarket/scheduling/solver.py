"""OR-Tools behind one class: a linear program solved warm, with binaries only where needed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ortools.linear_solver import linear_solver_pb2, pywraplp
from ortools.linear_solver.python import model_builder_helper
from scipy.sparse import csr_matrix

from chargemarket.domain.arrays import Flags, Floats, Ints
from chargemarket.scheduling.linear import LinearProgram

# Presolve would discard the basis that makes a re-solve cheap. Bixby's first basis holds the
# levels and imports, which spares up to four fifths of a first solve's pivots.
_WARM = """
use_preprocessing: false
use_dual_simplex: true
initial_basis: BIXBY
primal_feasibility_tolerance: 1e-7
"""
_ONCE = _WARM.replace("use_preprocessing: false", "use_preprocessing: true")
_COLD = "use_preprocessing:true use_dual_simplex:false"
# Tie-breaks are millionths of a price. Scaling lifts them clear of GLOP's tolerances.
_SCALE = 1e3
_ZERO = 1e-6
# Effort is counted in nodes, never seconds, so that every machine finds the same plan.
# On programs this small, SCIP's long cutting and its costly heuristics take more than they save.
_SCIP = """
limits/totalnodes = 2000
limits/absgap = 1e-2
limits/gap = 0
presolving/maxrestarts = 0
separating/maxroundsroot = 5
separating/maxrounds = 0
separating/aggregation/freq = -1
heuristics/alns/freq = -1
heuristics/mpec/freq = -1
heuristics/rens/freq = -1
"""
_FEW_PAIRS = 1000


@dataclass(frozen=True)
class Solution:
    """`gap` is how much cheaper the optimum may be: zero unless the search stopped short.

    `needed_binaries` says that the linear program alone would have opened both of some pair.
    """

    values: Floats
    cost: float
    gap: float = 0.0
    needed_binaries: bool = False


class Solver:
    """Solves one program again and again as its bounds change, each time from the last basis."""

    def __init__(self, program: LinearProgram, *, once: bool = False) -> None:
        """With `once`, presolve runs: it pays on a large program that is not solved again."""
        self.program = program
        self._parameters = _ONCE if once else _WARM
        self._glop = pywraplp.Solver.CreateSolver("GLOP")
        self._glop.SetSolverSpecificParametersAsString(self._parameters)
        # Loading drops rows without bounds, which would renumber the rest: free them afterwards.
        free = np.isinf(program.row_lower) & np.isinf(program.row_upper)
        bounded = self._model(replace(program, row_upper=np.where(free, 0.0, program.row_upper)))
        fault = self._glop.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(bounded))
        if fault or self._glop.NumConstraints() != len(free):
            raise RuntimeError(f"OR-Tools did not load the site program: {fault}")
        for row in np.flatnonzero(free).tolist():
            self.set_row(row, -np.inf, np.inf)

    def set_upper(self, columns: Ints, upper: ArrayLike) -> None:
        before = self.program.upper[columns]
        self.program.upper[columns] = upper
        for column in columns[self.program.upper[columns] != before].tolist():
            self._glop.variable(column).SetUb(float(self.program.upper[column]))

    def set_lower(self, columns: Ints, lower: ArrayLike) -> None:
        before = self.program.lower[columns]
        self.program.lower[columns] = lower
        for column in columns[self.program.lower[columns] != before].tolist():
            self._glop.variable(column).SetLb(float(self.program.lower[column]))

    def set_row(self, row: int, lower: float, upper: float) -> None:
        self.program.row_lower[row], self.program.row_upper[row] = lower, upper
        self._glop.constraint(row).SetBounds(float(lower), float(upper))

    def grow(self, program: LinearProgram) -> None:
        """Go on with `program`, which a builder has made by adding to the present one."""
        glop, objective = self._glop, self._glop.Objective()
        width, height = len(self.program.cost), len(self.program.row_lower)
        columns = np.array((program.lower, program.upper, _objective(program)))[:, width:]
        for lower, upper, cost in columns.T.tolist():
            objective.SetCoefficient(glop.NumVar(lower, upper, ""), cost)
        for lower, upper in np.array((program.row_lower, program.row_upper)).T[height:].tolist():
            glop.Constraint(lower, upper)
        for row, column, weight in program.terms.T[self.program.terms.shape[1] :].tolist():
            glop.constraint(int(row)).SetCoefficient(glop.variable(int(column)), weight)
        self.program = program

    def slope(self, row: int) -> float:
        """How the last linear optimum, tie-breaks included, changes as a row's bound rises."""
        return float(self._glop.constraint(row).dual_value()) / _SCALE

    def solve(self, known: Floats | None = None) -> Solution | None:
        """The optimum, or None if no solution is found. A `known` one starts the search."""
        solution = self._relaxed()
        pairs = self.program.exclusive
        switched = np.zeros(len(pairs), dtype=bool)
        while solution and (clashing := self._clashes(solution)).any():
            # A clash that was shut out of one step tends to move to the next, and so on.
            if switched.any() and len(pairs) <= _FEW_PAIRS:
                clashing = self.program.upper[pairs].min(axis=1) > 0
            switched |= clashing
            solution = self._with_switches(pairs[switched], known)
        return solution

    def opened(self, solution: Solution) -> Flags:
        """Which of the exclusive columns are above zero."""
        return solution.values[self.program.exclusive] > _ZERO

    def _clashes(self, solution: Solution) -> Flags:
        opened = self.opened(solution)
        return opened[:, 0] & opened[:, 1]

    def _relaxed(self) -> Solution | None:
        status = self._glop.Solve()
        if status == pywraplp.Solver.ABNORMAL:
            self._glop.SetSolverSpecificParametersAsString(_COLD)
            status = self._glop.Solve()
            self._glop.SetSolverSpecificParametersAsString(self._parameters)
        # Abnormal twice over means infeasible by too little for GLOP to prove it.
        if status in (pywraplp.Solver.INFEASIBLE, pywraplp.Solver.ABNORMAL):
            return None
        if status != pywraplp.Solver.OPTIMAL:
            raise RuntimeError(f"GLOP could not solve the site program (status {status})")
        response = linear_solver_pb2.MPSolutionResponse()
        self._glop.FillSolutionResponseProto(response)
        values = np.fromiter(response.variable_value, np.float64, len(self.program.cost))
        return Solution(values, float(np.sum(values * self.program.cost)))

    def _with_switches(self, pairs: Ints, known: Floats | None) -> Solution | None:
        """Let SCIP pick one column of each pair, then solve exactly with the other shut."""
        model = self._model(self.program)
        switches = [self._add_switch(model, first, second) for first, second in pairs.tolist()]
        if known is not None:
            opened = known[pairs[:, 0]] > known[pairs[:, 1]]
            for column, value in enumerate([*known.tolist(), *map(float, opened)]):
                model.add_hint(column, value)
        scip = model_builder_helper.ModelSolverHelper("scip")
        scip.set_solver_specific_parameters(_SCIP)
        scip.solve(model)
        statuses = model_builder_helper.SolveStatus
        if scip.status() in (statuses.INFEASIBLE, statuses.NOT_SOLVED):  # or out of nodes
            return None
        if not scip.has_solution():
            raise RuntimeError(f"SCIP could not solve the site program ({scip.status().name})")
        shut = np.where(scip.variable_values()[switches] > 0.5, pairs[:, 1], pairs[:, 0])
        upper = self.program.upper[shut]
        self.set_upper(shut, 0.0)
        solution = self._relaxed()
        self.set_upper(shut, upper)
        gap = 0.0
        if scip.status() != statuses.OPTIMAL:
            gap = (scip.objective_value() - scip.best_objective_bound()) / _SCALE
        return solution and replace(solution, gap=gap, needed_binaries=True)

    def _add_switch(self, model: Any, first: int, second: int) -> int:
        """A binary that opens `first` when it is 1 and `second` when it is 0."""
        switch: int = model.add_var()
        model.set_var_lower_bound(switch, 0.0)
        model.set_var_upper_bound(switch, 1.0)
        model.set_var_integrality(switch, True)
        first_upper, second_upper = self.program.upper[[first, second]]
        for column, weight, upper in (
            (first, -first_upper, 0.0),
            (second, second_upper, second_upper),
        ):
            row = model.add_linear_constraint()
            model.set_constraint_lower_bound(row, -np.inf)
            model.set_constraint_upper_bound(row, upper)
            model.add_term_to_constraint(row, column, 1.0)
            model.add_term_to_constraint(row, switch, weight)
        return switch

    @staticmethod
    def _model(program: LinearProgram) -> Any:
        rows, columns = program.terms[:2].astype(np.int32)
        shape = len(program.row_lower), len(program.cost)
        model = model_builder_helper.ModelBuilderHelper()
        model.fill_model_from_sparse_data(
            program.lower,
            program.upper,
            _objective(program),
            program.row_lower,
            program.row_upper,
            csr_matrix((program.terms[2], (rows, columns)), shape),
        )
        return model


def _objective(program: LinearProgram) -> Floats:
    return (program.cost + program.tie_break) * _SCALE
