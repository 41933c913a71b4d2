"""Time a 100 by 100 welfare surface against loops over ``scipy.optimize.fsolve``.

Usage: python tests/benchmarks/deposit_insurance.py. Both loops solve the same one equation as
the chapter, and start each point from its neighbours' roots. The first calls the chapter's
functions. The second is as fast as a loop can be made: the equation is copied into one function
of plain floats, with its constants worked out beforehand.
"""

import math
import time
import tracemalloc
from dataclasses import replace

import numpy as np
from scipy.optimize import fsolve

from bailouts import chapter

model = chapter("deposit-insurance/model")
SIGMAS, MUS = np.linspace(0.01, 0.1, 100), np.linspace(0, 0.3, 100)


def surface(e):
    return model.sweep(e, sigma=SIGMAS[:, None], mu=MUS).welfare_gain


def loop(e, equation_at):
    """Find each cut-off with fsolve. The welfare formula is then applied to whole arrays."""
    omega = np.empty((SIGMAS.size, MUS.size))
    first = 1 / (model.markup(e) + e.kappa)
    for i, sigma in enumerate(SIGMAS.tolist()):
        row = []
        for mu in MUS.tolist():
            start = 2 * row[-1] - row[-2] if len(row) > 1 else row[-1] if row else first
            root, _, status, message = fsolve(equation_at(sigma, mu), start, full_output=True)
            if status != 1:
                raise RuntimeError(f"fsolve failed at sigma={sigma}, mu={mu}: {message}")
            row.append(root.item())
        omega[i], first = row, row[0]
    return model.state_at(omega, replace(e, sigma=SIGMAS[:, None], mu=MUS)).welfare_gain


def chapter_loop(e):
    def equation_at(sigma, mu):
        here = replace(e, sigma=sigma, mu=mu)
        return lambda omega: model.gap(omega.item(), here)

    return loop(e, equation_at)


def inlined_loop(e):
    beta, gamma, delta, kappa = e.beta, e.gamma, e.delta, e.kappa
    M, x, private = float(model.markup(e)), 1 / (1 + kappa), 1 - e.spending_share
    mc, passed = model.marginal_cost(e), float(model.net_worth(1.0, e))
    reward = float((1 - beta * e.habit) / (1 - e.habit) * (1 - e.alpha) * mc / e.chi)
    rent, k_power, h_power = e.alpha * mc, 1 / (1 - e.alpha), 1 / (1 + e.varphi)
    cost, eta_hat, scale = 2 * e.kappa_eta, float(e.eta_hat), -math.sqrt(0.5)

    def equation_at(sigma, mu):
        def gap(point):
            omega = point.item()
            z = math.log(omega) / sigma + sigma / 2
            F, G = math.erfc(scale * z) / 2, math.erfc(scale * (z - sigma)) / 2
            R_d = 1 / (beta * (1 - gamma * F))
            R_k = x * R_d / omega
            k_y = rent / (R_k - 1 + delta)
            k = k_y**k_power * (reward / (private - (delta + mu * G * R_k) * k_y)) ** h_power
            psi_b = beta * (1 - G) * R_k
            psi = psi_b + (psi_b - M * beta * (1 - F) * R_d) / kappa
            payout = (passed * (1 - G - omega * (1 - F)) * R_k - 1 + x) * k
            return psi * math.sqrt(1 + cost * (payout - eta_hat)) - 1

        return gap

    return loop(e, equation_at)


def timed(function, e, repeats):
    """The least CPU time of several runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = function(e)
        times.append(time.process_time() - start)
    return min(times), result


def main():
    print("gamma  method                        CPU ms   ratio  largest gap in welfare (points)")
    for gamma in (0.0, 0.5, 1.0):
        e = model.calibrate(model.Parameters(gamma=gamma))
        ours, values = timed(surface, e, 30)
        print(f"{gamma:5}  {'sweep':28} {1e3 * ours:7.1f}")
        for name, peer in (("the chapter's gap", chapter_loop), ("inlined by hand", inlined_loop)):
            theirs, other = timed(peer, e, 3)
            gap = np.abs(values - other).max()
            print(f"{'':5}  fsolve, {name:20} {1e3 * theirs:7.1f} {theirs / ours:7.1f}  {gap:.1e}")
            assert gap < 1e-5, "the surfaces differ"
    tracemalloc.start()
    surface(e)
    print(f"Peak memory of one sweep: {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
