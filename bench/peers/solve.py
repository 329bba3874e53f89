"""Times one peer on the exported model on standard input: solve.py PEER SCALING TOLERANCE, where build.py has run."""
import json
import statistics
import sys
import time

import casadi as ca
import numpy as np

MOST_ITERATIONS = 1000
# Solves are repeated until they have taken this long, as Apsis's are.
BUDGET_SECONDS, LEAST_REPEATS, MOST_REPEATS = 0.4, 3, 200


def limits_of(pairs, scales):
    low = [-np.inf if pair[0] is None else pair[0] / scale for pair, scale in zip(pairs, scales)]
    high = [np.inf if pair[1] is None else pair[1] / scale for pair, scale in zip(pairs, scales)]
    return low, high


def scaled_arguments(model, kind_of, scaling):
    """The solver's arguments, and the objective's weight. `scaling` is "none", "unknowns" or "all"."""
    used = {"none": (), "unknowns": ("unknowns", "next"), "all": ("unknowns", "next", "rows")}[scaling]
    scales = [{name: np.array(v) if name in used else np.ones(len(v)) for name, v in s.items()} for s in model["scales"]]
    weight = model["objectiveWeight"] if scaling == "all" else 1.0
    args = {name: [] for name in ("x0", "p", "lbx", "ubx", "lbg", "ubg")}
    for stage, kind in zip(model["stages"], kind_of):
        own = scales[kind]
        gaps = [0.0] * len(own["next"])
        (lbx, ubx), (lbg, ubg) = limits_of(stage["bounds"], own["unknowns"]), limits_of(stage["limits"], own["rows"])
        parts = (stage["guess"] / own["unknowns"], stage["data"], lbx, ubx, gaps + lbg, gaps + ubg)
        for values, part in zip(args.values(), parts):
            values.extend(part)
    for own in scales:
        args["p"].extend([*own["unknowns"], weight, *(-1 / own["next"]), *(1 / own["rows"])])
    # As CasADi's own matrices, so that no conversion is timed.
    return {name: ca.DM(values) for name, values in args.items()}, weight


def options_for(peer, stages, args, tolerance):
    # CasADi's own multipliers after a solve are no part of the peer's work.
    common = {"calc_lam_x": False, "calc_lam_p": False, "print_time": False, "show_eval_warnings": False}
    own = {"tol": tolerance, "print_level": 0, "max_iter": MOST_ITERATIONS}
    if peer == "ipopt":
        return {**common, "ipopt": {**own, "sb": "yes"}}
    return {
        **common,
        "fatrop": own,
        "structure_detection": "manual",
        "N": len(stages) - 1,
        "nx": [stage["states"] for stage in stages],
        "nu": [stage["unknowns"] - stage["states"] for stage in stages],
        "ng": [stage["rows"] for stage in stages],
        "equality": (np.ravel(args["lbg"]) == np.ravel(args["ubg"])).tolist(),
    }


def main(peer, scaling, tolerance):
    model = json.load(sys.stdin)
    kinds, runs = model["structure"]["kinds"], model["structure"]["runs"]
    kind_of = [run["kind"] for run in runs for _ in range(run["count"])]
    args, weight = scaled_arguments(model, kind_of, scaling)
    options = options_for(peer, [kinds[kind] for kind in kind_of], args, float(tolerance))
    solver = ca.nlpsol("peer", peer, f"./{peer}.so", options)

    result = solver.call(args)
    stats, times = solver.stats(), []
    while stats["success"] and (len(times) < LEAST_REPEATS or (sum(times) < BUDGET_SECONDS and len(times) < MOST_REPEATS)):
        began = time.perf_counter()
        solver.call(args)
        times.append(time.perf_counter() - began)
    objective = float(result["f"]) / weight
    if not times or not np.isfinite(objective):
        return {"solved": False}
    iterations = stats["fatrop"]["iterations_count"] if peer == "fatrop" else stats["iter_count"]
    return {"solved": True, "objective": objective, "iterations": iterations, "solveMs": 1e3 * statistics.median(times)}


if __name__ == "__main__":
    print(f"\n{json.dumps(main(*sys.argv[1:]))}")
