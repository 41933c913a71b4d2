"""Compute the reference values in this folder again, and compare them with those stored.

    python tests/reference/remake.py [NAME ...] [--write]

Three models are written out below and solved by bisection at 40 digits. They import nothing from
the book, but follow its derivations, so they test its code and not its reading of the papers. The
sovereign model goes to Dynare with the chapter's own equations and calibration, which tests the
solvers alone. The stored values came from separate programs, and so are worth more than these:
use --write only for new cases, or after a deliberate change to a model.
"""

import argparse
import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import mpmath as mp
import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent


def first_fall(f, points):
    """Where f first falls through zero between two of the points, or None."""
    before = None
    for point in points:
        value = f(point)
        if before is not None and value is not None and value <= 0:
            low, high = before, point
            for _ in range(110):
                middle = (low + high) / 2
                low, high = (middle, high) if f(middle) > 0 else (low, middle)
            return low
        before = point if value is not None and value > 0 else None
    return None


def two_period(p):
    def outcome(ell):
        z = mp.log(ell) / p.sigma + p.sigma / 2
        F, G = mp.ncdf(z), mp.ncdf(z - p.sigma)
        A = 1 - G - ell * (1 - F)
        B = mp.exp(p.sigma**2) * mp.ncdf(2 * p.sigma - z) - 2 * ell * A - ell**2 * (1 - F)
        q = p.beta * (1 - F + p.pi * F + (1 - p.pi) * p.chi * G / ell)
        return {
            "leverage": ell, "default_probability": F, "q": q,
            "p": q * ell + p.beta * (1 - p.phi) * A, "equity_variance": B / A**2 - 1,
            "welfare": -p.beta * (p.phi * A + (1 - p.chi) * G),
        }  # fmt: skip

    def slope(ell):
        return mp.diff(lambda x: outcome(x)["p"], ell)

    peak = first_fall(slope, mp.linspace(p.xi / 100, p.xi, 100))
    return max(map(outcome, [p.xi, peak or p.xi]), key=lambda found: found["p"])


def too_big_to_fail(p):
    drift = p.r - p.k - p.sigma**2 / 2
    gamma, eta = (
        (drift + mp.sqrt(drift**2 + 2 * rate * p.sigma**2)) / p.sigma**2
        for rate in (p.r, p.r + p.m)
    )
    riskless = p.P * (p.c + p.m) / (p.r + p.m)
    shield = p.kappa * (p.c * p.P + p.d * p.D) / p.r

    def at_default(V):
        return p.pi * p.B + (1 - p.pi) * min(max(p.alpha * V - p.D, 0), p.B)

    def bond(x, V):
        return riskless + (at_default(V) - riskless) * (V / x) ** eta

    def equity(x, V):
        U = (V / x) ** gamma
        assets = (1 + p.phi / p.k) * (x - V * U)
        return assets + (shield - p.d * p.D / p.r) * (1 - U) + at_default(V) * U - bond(x, V)

    # Shareholders default where equity leaves zero with no slope.
    V = first_fall(
        lambda V: -mp.diff(lambda x: equity(x, V), V), mp.linspace(p.V0 / 100, p.V0, 100)
    )
    restored = first_fall(lambda x: p.B - bond(x, V), [V, 1000 * V])

    def until_default(x):
        U = (V / x) ** gamma
        rescue, failure = p.pi * U, (1 - p.pi) * U
        return {
            "y1": failure * (1 - p.alpha) * V,
            "y2": shield * (1 - U),
            "y3": rescue * (restored - V),
            "y4": failure * max(p.D - p.alpha * V, 0),
            "y5": (x - U * V) * p.phi / p.k,
            "v1": p.d * p.D / p.r * (1 - U) + failure * p.D,
            "v3": rescue * equity(restored, V),
        }

    repeats = p.pi * (V / p.V0) ** gamma / (1 - p.pi * (V / restored) ** gamma)
    first, later = until_default(p.V0), until_default(restored)
    return {
        "V_star": V, "V_hat": restored, "equity": equity(p.V0, V), "bond": bond(p.V0, V),
        "distance_to_default": mp.log(p.V0 / V) / p.sigma,
    } | {name: first[name] + repeats * later[name] for name in first}  # fmt: skip


def deposit_insurance(p):
    cost, power = 1 - 1 / p.epsilon, 1 + p.varphi
    reward = (1 - p.beta * p.habit) / (1 - p.habit) * (1 - p.alpha) * cost

    def shares(R_k, G):
        k_y = p.alpha * cost / (R_k - 1 + p.delta)
        return k_y, 1 - p.spending_share - (p.delta + p.mu * G * R_k) * k_y

    # The calibration: no insurance, and a slack constraint.
    F, h = p.target_default_rate, p.target_hours
    R_d = 1 / (p.beta * (1 - F))
    R_k, z = R_d + p.target_spread, mp.sqrt(2) * mp.erfinv(2 * F - 1)
    omega = p.target_leverage * R_d / R_k
    G = mp.ncdf(-mp.sqrt(z**2 - 2 * mp.log(omega)))
    markup, (k_y, c_y) = (1 - G) * R_k / ((1 - F) * R_d), shares(R_k, G)
    chi, k = reward / c_y / h**power, k_y ** (1 / (1 - p.alpha)) * h
    profits = (1 - G - omega * (1 - F)) * R_k * k
    dividend, excess = p.target_payout * profits, (1 / (p.beta * (1 - G) * R_k) - 1) / p.kappa_eta
    kept = ((1 - p.target_leverage) * k + dividend + p.kappa_eta / 2 * excess**2) / profits
    free_dividend = dividend - excess

    def state(omega, limited):
        z = mp.log(omega) / p.sigma + p.sigma / 2
        F, G = (mp.ncdf(z), mp.ncdf(z - p.sigma)) if limited else (0, 0)
        R_d = 1 / (p.beta * (1 - p.gamma * F)) if limited else 1 / p.beta
        R_k = R_d / (1 + p.kappa) / omega
        k_y, c_y = shares(R_k, G)
        if k_y <= 0 or c_y <= 0:
            return {"gain": None}
        h = (reward / chi / c_y) ** (1 / power)
        k = k_y ** (1 / (1 - p.alpha)) * h
        payout = (kept * (1 - G - omega * (1 - F)) * R_k - p.kappa / (1 + p.kappa)) * k
        asset = p.beta * (1 - G) * R_k
        worth = asset + (asset - markup * p.beta * (1 - F) * R_d) / p.kappa
        gain = worth * mp.sqrt(max(1 + 2 * p.kappa_eta * (payout - free_dividend), 0)) - 1
        return {
            "k": k, "y": k / k_y, "c": c_y * k / k_y, "h": h, "default_rate": F, "R_d": R_d,
            "R_k": R_k, "gain": gain,
        }  # fmt: skip

    def steady(limited):
        root = first_fall(lambda omega: state(omega, limited)["gain"], mp.linspace(0.85, 1.3, 900))
        return state(root, limited)

    base, found = steady(False), steady(not getattr(p, "unlimited_liability", False))
    effort = chi * (base["h"] ** power - found["h"] ** power) / power
    return found | {"welfare_gain": 100 * (found["c"] / base["c"] * mp.exp(effort) - 1)}


def sovereign(given, method):
    from bailouts import chapter
    from bailouts.solvers.dsge import mod_file
    from dynare_runner import run_dynare

    book = chapter("sovereign/model")
    model, parameters = book.economy(), book.Parameters(**given)
    ours = book.solve(parameters, method)
    problem = model, ours.calibration, ours.steady
    with tempfile.TemporaryDirectory() as folder:
        if method == "first_order":
            text = mod_file(*problem, method=method)
            shocks = np.outer(np.arange(40) == 0, np.array(model.shocks) == "e_xi")
            rows = ";".join(" ".join(map(str, row)) for row in shocks * parameters.shock)
            start = "repmat(oo_.dr.ys, 1, M_.maximum_lag)"
            run = f"simulated = simult_(M_, options_, {start}, oo_.dr, [{rows}], 1);"
            levels = run_dynare(text, Path(folder), "simulated(1:M_.orig_endo_nbr, 2:end)'", run)
        else:
            text = mod_file(*problem, {"e_xi": parameters.shock})
            text = text.replace("steady;\ncheck;\n", "").replace("model;", "model(bytecode);")
            levels = run_dynare(text, Path(folder))
    frame = pd.DataFrame(levels, range(1, len(levels) + 1), list(model.variables))
    return replace(ours, levels=frame).responses


AT_FORTY_DIGITS = {
    "two-period": two_period,
    "too-big-to-fail": too_big_to_fail,
    "deposit-insurance": deposit_insurance,
}


def remade(name, stored, case):
    """A case's values, under the names that the file has for them."""
    given = stored.get("defaults", {}) | case["parameters"]
    if name == "sovereign":
        responses = sovereign(given, **case["options"]).loc[stored["quarters"]]
        return {key: responses[key].tolist() for key in case["responses"]}
    with mp.workdps(40):
        found = AT_FORTY_DIGITS[name](SimpleNamespace(**{k: mp.mpf(v) for k, v in given.items()}))
    return {key: float(found[key]) for key in case["results"]}


def largest_gap(stored, old, new):
    """In units of the file's tolerance."""
    old, new = np.array([*old.values()]), np.array([*new.values()])
    allowed = stored["absolute_tolerance"] + stored["relative_tolerance"] * abs(old)
    return (abs(new - old) / allowed).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=[*AT_FORTY_DIGITS, "sovereign"])
    parser.add_argument("--write", action="store_true", help="replace the stored values")
    options, agree = parser.parse_args(), True
    for name in options.names:
        stored, gaps = json.loads((FOLDER / f"{name}.json").read_text()), []
        for case in stored["cases"]:
            key, new = "responses" if name == "sovereign" else "results", remade(name, stored, case)
            gaps.append(largest_gap(stored, case[key], new))
            case[key] = new
        print(f"{name}: {len(gaps)} cases; the largest gap is {np.max(gaps):.1e} of the tolerance")
        agree &= np.max(gaps) <= 1
        if options.write:
            (FOLDER / f"{name}.json").write_text(json.dumps(stored, indent=1) + "\n")
    return 0 if agree or options.write else 1


if __name__ == "__main__":
    sys.path.insert(0, str(FOLDER.parent))
    sys.exit(main())
