"""problems/goddard.ts in CasADi and Ipopt: the same stages and guess, one mapped step, and scales chosen by hand."""
import casadi as ca

STAGES = 128
# Height, speed, mass and duration, which rides along as a state; then the thrust.
STATE_SCALES, THRUST_SCALE = ca.DM([1, 0.1, 1, 0.2]), 3.5


def rates(x, thrust):
    h, v, m, duration = ca.vertsplit(x)
    drag = 310 * ca.exp(500 * (1 - h)) * v * ca.fabs(v)
    return ca.vertcat(v, (thrust - drag) / m - 1 / h**2, -2 * thrust, 0) * duration / STAGES


def guess(s):
    height = 1 + 0.02 * s**2 if s < 0.5 else 1.01 - 0.02 * (1 - s) ** 2
    return [height, 0.2 * min(s, 1 - s) / 0.1, max(1 - 0.8 * s, 0.6), 1]


x, u = ca.SX.sym("x", 4), ca.SX.sym("u")
start, thrust = x * STATE_SCALES, u * THRUST_SCALE
k1 = rates(start, thrust)
k2 = rates(start + k1 / 2, thrust)
k3 = rates(start + k2 / 2, thrust)
k4 = rates(start + k3, thrust)
step = ca.Function("step", [x, u], [(start + (k1 + 2 * k2 + 2 * k3 + k4) / 6) / STATE_SCALES])

states, controls = ca.MX.sym("states", 4, STAGES + 1), ca.MX.sym("controls", 1, STAGES)
gaps = states[:, 1:] - step.map(STAGES)(states[:, :-1], controls)
nlp = {"x": ca.veccat(states, controls), "f": -states[0, -1], "g": ca.vec(gaps)}
solver = ca.nlpsol("goddard", "ipopt", nlp, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-8}})

low, high = -ca.DM.inf(4, STAGES + 1), ca.DM.inf(4, STAGES + 1)
low[3, :] = 0
low[:3, 0] = high[:3, 0] = [1, 0, 1]
low[2, -1] = high[2, -1] = 0.6
first = [value for k in range(STAGES + 1) for value in guess(k / STAGES)]
first += [2 / THRUST_SCALE if k < STAGES / 2 else 0 for k in range(STAGES)]
result = solver(x0=first, lbx=ca.veccat(low, ca.DM.zeros(STAGES)), ubx=ca.veccat(high, ca.DM.ones(STAGES)), lbg=0, ubg=0)
print("optimal" if solver.stats()["success"] else "failed", float(result["f"]))
