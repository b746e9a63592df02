"""The little of HiGHS that the search needs."""

import highspy
import numpy as np


class LinearProgram:
    """A linear program that HiGHS solves again from its last basis when rows are added."""

    def __init__(self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, tolerance: float) -> None:
        self._highs = highspy.Highs()
        options = {"output_flag": False, "presolve": "off", "solver": "simplex", "simplex_scale_strategy": 0}
        options |= {"primal_feasibility_tolerance": tolerance, "simplex_dual_edge_weight_strategy": 1}
        options["threads"] = 1  # Or each thread that calls it would start a pool of its own.
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(len(cost), lower, upper)
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        self.work = 0

    def require(self, columns: np.ndarray, values: np.ndarray, least: np.ndarray) -> None:
        used = np.abs(values) > 2e-9  # HiGHS drops smaller coefficients, with a warning.
        starts = (used.sum(axis=1).cumsum() - used.sum(axis=1)).astype(np.int32)
        most = np.full(len(least), np.inf)
        self._highs.addRows(
            len(least), least, most, int(used.sum()), starts, columns[used].astype(np.int32), values[used]
        )

    def solve(self, seconds: float) -> np.ndarray | None:
        if seconds <= 0:
            return None
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + min(seconds, 1e9))
        if (
            self._highs.run() == highspy.HighsStatus.kError
        ):  # The caller's own use of HiGHS has set the threads.
            self._highs.setOptionValue("threads", 0)
            self._highs.run()
        rows = self._highs.getNumRow()
        self.work = 300 + rows + self._highs.getInfo().simplex_iteration_count * (4 + rows // 60)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(self._highs.getSolution().col_value)

    def prices(self) -> np.ndarray:
        """What the last solution would cost more for each unit that a row required more."""
        return np.array(self._highs.getSolution().row_dual)
