"""The functions of one kind of stage in CasADi: values and exact sparse derivatives, with shared subexpressions."""
import operator

import casadi as ca

# Any other operation has the same name in CasADi.
OPERATIONS = {
    "neg": operator.neg, "add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv,
    "pow": operator.pow, "lt": operator.lt, "le": operator.le, "eq": operator.eq,
    "and": ca.logic_and, "or": ca.logic_or, "not": ca.logic_not, "select": ca.if_else,
    "abs": ca.fabs, "min": ca.fmin, "max": ca.fmax,
    "trunc": lambda a: ca.sign(a) * ca.floor(ca.fabs(a)),
    "cbrt": lambda a: ca.sign(a) * ca.fabs(a) ** (1 / 3),
}


def evaluate(kind, inputs):
    """The stage's cost, next state and rows, in one column."""
    values = []
    for name, *args in kind["operations"]:
        if name == "constant":
            values.append(ca.SX(float(args[0])))
        elif name == "input":
            values.append(inputs[args[0]])
        else:
            values.append((OPERATIONS.get(name) or getattr(ca, name))(*(values[i] for i in args)))
    return ca.vertcat(*(values[i] for i in kind["outputs"]))


def weight_count(kind):
    """The scales of the unknowns, and then the weights of the cost, the next state and the rows."""
    return kind["unknowns"] + len(kind["outputs"])


def nonzeros(matrix):
    return ca.vertcat(ca.SX(0, 1), *matrix.nonzeros())


class Kernels:
    """Scales are inputs, so that one compilation serves every scaling. The equations are (−next state, rows)."""

    def __init__(self, index, kind):
        size = kind["unknowns"]
        w, data, weights = ca.SX.sym("w", size), ca.SX.sym("data", kind["data"]), ca.SX.sym("weights", weight_count(kind))
        outputs = evaluate(kind, ca.vertcat(w * weights[:size, 0], data)) * weights[size:, 0]
        cost, equations = outputs[0], outputs[1:, 0]
        cost_multiplier, multipliers = ca.SX.sym("sigma"), ca.SX.sym("y", equations.numel())
        jacobian = ca.jacobian(equations, w)
        hessian, stationarity = ca.hessian(cost_multiplier * cost + ca.dot(multipliers, equations), w)
        hessian = ca.triu(hessian)

        def function(name, results, more=()):
            return ca.Function(f"{name}{index}", [w, data, weights, *more], [ca.densify(r) for r in results], {"cse": True})

        self.patterns = {"jacobian": jacobian.sparsity(), "hessian": hessian.sparsity()}
        self.functions = {
            "cost": function("cost", [cost]),
            "equations": function("equations", [equations]),
            "gradient": function("gradient", [cost, ca.gradient(cost, w)]),
            "jacobian": function("jacobian", [equations, nonzeros(jacobian)]),
            "hessian": function("hessian", [stationarity, nonzeros(hessian)], [cost_multiplier, multipliers]),
        }

    def loops(self, count):
        """Each function over `count` stages, which share the weights and the cost's multiplier."""
        def loop(f):
            if count == 1:
                return f
            is_shared = [False, False, True, True, False][: f.n_in()]
            mapped = f.map(count, is_shared, [False] * f.n_out())
            inputs = mapped.mx_in()
            return ca.Function(f"all_{f.name()}", inputs, mapped.call(inputs))

        return {name: loop(f) for name, f in self.functions.items()}
