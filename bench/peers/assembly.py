"""The functions that Ipopt and Fatrop call, as loops of the stage kernels over each run of like stages."""
import casadi as ca
import numpy as np
from kernels import weight_count


def starts(sizes):
    return [0, *np.cumsum(sizes, dtype=int).tolist()]


def sparse(rows, columns, sources, values, shape):
    """The matrix whose entry (rows[i], columns[i]) is values[sources[i]]."""
    order = np.lexsort((rows, columns)) if rows else []
    pattern = ca.Sparsity.triplet(*shape, rows, columns)
    return ca.sparsity_cast(values[[sources[i] for i in order]], pattern) if rows else ca.MX(*shape)


class Assembly:
    """x is the stages' unknowns in order; g is each stage's gap and then its rows; p is their data and then the weights."""

    def __init__(self, structure, kernels, loops):
        self.kinds, self.runs, self.kernels = structure["kinds"], structure["runs"], kernels
        self.loops = loops
        self.kind_of = [run["kind"] for run in self.runs for _ in range(run["count"])]
        stages = [self.kinds[kind] for kind in self.kind_of]
        self.x_at = starts([stage["unknowns"] for stage in stages])
        self.g_at = starts([stage["next"] + stage["rows"] for stage in stages])
        self.shape = (self.g_at[-1], self.x_at[-1])
        data_count = sum(stage["data"] for stage in stages)
        p_at = starts([data_count, *map(weight_count, self.kinds)])
        self.x, self.p = ca.MX.sym("x", self.shape[1]), ca.MX.sym("p", p_at[-1])
        self.data, *self.weights = ca.vertsplit(self.p, p_at)
        # Where each gap reads the following stage's state.
        self.gap_rows = [self.g_at[k] + i for k, stage in enumerate(stages) for i in range(stage["next"])]
        self.gap_columns = [self.x_at[k + 1] + i for k, stage in enumerate(stages) for i in range(stage["next"])]
        self.following = ca.DM(ca.Sparsity.triplet(*self.shape, self.gap_rows, self.gap_columns), 1)

    def by_run(self, vector, size_of):
        """For each run, a matrix with a column for each stage."""
        shapes = [(size_of(self.kinds[run["kind"]]), run["count"]) for run in self.runs]
        pieces = ca.vertsplit(vector, starts([rows * count for rows, count in shapes]))
        return [ca.reshape(piece, *shape) for piece, shape in zip(pieces, shapes)]

    def mapped(self, name, cost_multiplier=None, multipliers=None):
        """Each output of a kernel, over all the stages."""
        w, data = self.by_run(self.x, lambda kind: kind["unknowns"]), self.by_run(self.data, lambda kind: kind["data"])
        y = None if multipliers is None else self.by_run(multipliers, lambda kind: kind["next"] + kind["rows"])
        results = []
        for i, run in enumerate(self.runs):
            inputs = [w[i], data[i], self.weights[run["kind"]], *([cost_multiplier, y[i]] if y else [])]
            results.append([ca.vec(result) for result in self.loops[run["kind"]][name].call(inputs)])
        return [ca.vertcat(*parts) for parts in zip(*results)]

    def entries(self, name, row_at):
        """The rows and columns of a kernel's nonzeros, over all the stages."""
        rows, columns = [], []
        for k, kind in enumerate(self.kind_of):
            local_rows, local_columns = self.kernels[kind].patterns[name].get_triplet()
            rows += [row_at[k] + row for row in local_rows]
            columns += [self.x_at[k] + column for column in local_columns]
        return rows, columns

    def closed(self, equations):
        return ca.mac(self.following, self.x, equations)

    def jacobian(self):
        equations, values = self.mapped("jacobian")
        rows, columns = self.entries("jacobian", self.g_at)
        sources = [*range(len(rows)), *[len(rows)] * len(self.gap_rows)]
        matrix = sparse(rows + self.gap_rows, columns + self.gap_columns, sources, ca.vertcat(values, 1), self.shape)
        return {"g": self.closed(equations), "jac_g_x": matrix}

    def hessian(self, peer, cost_multiplier, multipliers):
        """Ipopt takes the upper triangle; Fatrop takes the whole, and the Lagrangian's gradient."""
        gradient, values = self.mapped("hessian", cost_multiplier, multipliers)
        rows, columns = self.entries("hessian", self.x_at)
        sources, square = list(range(len(rows))), (self.shape[1],) * 2
        if peer == "ipopt":
            return {"triu_hess_gamma_x_x": sparse(rows, columns, sources, values, square)}
        off = [i for i in sources if rows[i] != columns[i]]
        whole = sparse(rows + [columns[i] for i in off], columns + [rows[i] for i in off], sources + off, values, square)
        return {"grad_gamma_x": ca.mac(self.following.T, multipliers, gradient), "hess_gamma_x_x": whole}

    def functions(self, peer):
        """Under the names by which `nlpsol` finds them in a library."""
        def function(name, outputs, **more):
            inputs = {"x": self.x, "p": self.p, **more}
            return ca.Function(name, list(inputs.values()), list(outputs.values()), list(inputs), list(outputs))

        f, g = ca.sum1(self.mapped("cost")[0]), self.closed(self.mapped("equations")[0])
        costs, gradient = self.mapped("gradient")
        with_gradient = {"f": ca.sum1(costs)} if peer == "ipopt" else {}
        lam_f, lam_g = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", self.shape[0])
        # Called once after a solve, for f and g alone.
        unused = {"grad_gamma_x": ca.MX(self.x.numel(), 1), "grad_gamma_p": ca.MX(self.p.numel(), 1)}
        return [
            function("nlp_grad", {"f": f, "g": g, **unused}, lam_f=lam_f, lam_g=lam_g),
            function("nlp", {"f": f, "g": g}),
            function("nlp_f", {"f": f}),
            function("nlp_g", {"g": g}),
            function("nlp_grad_f", {**with_gradient, "grad_f_x": gradient}),
            function("nlp_jac_g", self.jacobian()),
            function("nlp_hess_l", self.hessian(peer, lam_f, lam_g), lam_f=lam_f, lam_g=lam_g),
        ]
