"""The rough model's log density, transcribed naively, day by day.

It was written from docs/rough-model.md alone, without sight of the source.
"""

from math import exp, factorial, isnan, log, sqrt

import numpy as np
from scipy.special import kv, logsumexp
from scipy.stats import norm


def integral(n, rates):
    """I_n at each rate, by its power series for rates below 1."""
    series = sum((-rates) ** i / factorial(i + n) for i in range(25))
    closed = np.exp(-rates)
    for i in range(n):
        closed = (1 / factorial(i) - closed) / rates
    return np.where(rates < 1, series, closed)


def kernel(p, year):
    """The rates lambda_j, the weights a_j and the point mass b."""
    k = p["kappa"] / year
    if "fast_share" in p:
        return np.array([k, k + p["kappa_gap"] / year]), np.array([1 - p["fast_share"], p["fast_share"]]), 0.0
    q = (50 + 6 / k) ** (2 / 9)
    z = q ** (p["hurst"] - 0.5)
    rates = np.array([k * q ** (j - 2.5) for j in range(1, 8)] + [k])
    zeros = z * rates[:7]
    zeros[0] += rates[0] * (z - 1) / (q - 1)
    b = (1 / z - 1) / (rates[6] * (q - 1))
    a = [(1 - b * rate) * np.prod(zeros - rate) / np.prod(np.delete(rates, j) - rate) for j, rate in enumerate(rates)]
    return rates, np.array(a), b


def state_step(rates):
    """The coefficients of y_t on y_{t-1}, u and v."""
    return np.exp(-rates), integral(1, rates), sqrt(3) * (2 * integral(2, rates) - integral(1, rates))


def state_covariance(p, year):
    """The stationary covariance P of the first state, with its raised diagonal."""
    rates = kernel(p, year)[0]
    _, y_u, y_v = state_step(rates)
    cov = (np.outer(y_u, y_u) + np.outer(y_v, y_v)) / -np.expm1(-np.add.outer(rates, rates))
    return cov + 1e-11 * np.diag(np.diag(cov))


def daily_average(p, year):
    """The scale c, and the coefficients of A_t on y_{t-1}, u (that is beta) and v."""
    rates, a, b = kernel(p, year)
    decay, y_u, y_v = state_step(rates)
    i1, i2, i3 = (integral(n, rates) for n in (1, 2, 3))
    a_y, a_u, a_v = a * i1, b + a @ i2, sqrt(3) * a @ (2 * i3 - i2)
    # A_1 - A_0 in terms of y_{-1}, day 0's shocks and day 1's. Assumed: P has its raised diagonal here too.
    old = a_y * (decay - 1)
    variance = old @ state_covariance(p, year) @ old + (a_y @ y_u - a_u) ** 2 + (a_y @ y_v - a_v) ** 2 + a_u**2 + a_v**2
    c = p["sigma_x"] / sqrt(variance)
    return c, c * a_y, c * a_u, c * a_v


def log_error(value, sd):
    """The log density of sd times a hyperbolic error."""
    s = sqrt(kv(2, 6) / kv(1, 6))
    return log(s / (2 * sqrt(6) * kv(1, 6))) - 6 * sqrt(1 + (s * value / sd) ** 2 / 6) - log(sd)


def drifts(p, year, log_price, measure):
    """The drift d_t of feedback, for t = 0..T."""
    d = np.zeros(len(measure))
    level = mean_level = None
    trend, size, trend_size, count = 0.0, 1.0, 1 / sqrt(15), 0
    for t in range(1, len(measure) - 1):
        r = log_price[t] - log_price[t - 1]
        if isnan(r) or isnan(measure[t]):
            continue
        if level is None:
            level = mean_level = measure[t]
        x = np.clip(r * sqrt(year) * exp(-level / 2), -7 * size, 7 * size)
        trend += (x - trend) / 8
        level += 0.3 * (measure[t] - level)
        acts = np.clip((5 - level + mean_level) / 2, 0, 1)
        d[t + 1] = acts * (p["feedback"] * (abs(x) / size - 1) + p["trend_feedback"] * (abs(trend) / trend_size - 1))
        share = 1 / min(20 + count, 250)
        size += share * (abs(x) - size)
        trend_size += share * (abs(trend) - trend_size)
        mean_level += share * (level - mean_level)
        count += 1
    return d


def log_returns(p, year, log_price, measure, variance, u, beta):
    """The log density of the returns, given each day's V_t and u_t."""
    closes = np.flatnonzero(~np.isnan(log_price))
    returns = np.diff(log_price[closes])
    if len(returns) == 0:
        return 0.0
    moves = np.abs(returns[returns != 0])
    tick = np.quantile(moves, min(np.mean(returns == 0), 0.5)) if len(moves) else 0.0
    total = 0.0
    for start, end, r in zip(closes, closes[1:], returns, strict=False):
        days, n = slice(start + 1, end + 1), end - start
        v = variance[days].sum()
        mean = p["mu"] * n / year - v / 2 + p["rho"] * np.sqrt(variance[days]) @ (u[days] - beta / 2)
        q = (1 - p["rho"] ** 2) * v
        odds, jump = p["jump_rate"] * n / year, p["jump_size"] ** 2
        wild = 0.03 if isnan(measure[end]) else 0.0
        weight = np.array([1 - wild, wild, 0.95 * odds, 0.05 * odds]) / (1 + odds)
        extra = np.array([q / (1 + 5 * wild) - q, 6 * q / (1 + 5 * wild) - q, jump, 16 * jump])
        total += logsumexp(norm.logpdf(r, mean - extra / 2, np.sqrt(q + extra + tick**2 / 6)), b=weight)
    return total


def log_implied(p, year, implied, states, c):
    """The log density of the implied log variances, given each day's y_t."""
    rates, a, _ = kernel(p, year)
    order = sorted(implied, key=lambda days: (max(days / 30, 30 / days), days))
    total, own_before = 0.0, {}
    for t, y in enumerate(states):
        premia, own = {}, {}
        for m in order:
            if isnan(implied[m][t]):
                break
            end = "" if m == order[0] else f"_{m}"
            expected = c * (a * integral(1, rates * m * year / 365)) @ y
            premium = implied[m][t] - p["mu_x"] - p["premium" + end] - p["loading" + end] * expected
            own[m] = premium - sum(p[f"premium_link_{m}_{j}"] * premia[j] for j in premia)
            premia[m] = premium
            phi, psi = p["premium_memory" + end], p["premium_move" + end]
            if m not in own_before:
                total += log_error(own[m], psi / sqrt(1 - phi**2))
                continue
            mean = phi * own_before[m]
            if len(own_before) == len(order):
                mean += sum(p[f"premium_lag_{m}_{j}"] * own_before[j] for j in order if j != m)
            total += log_error(own[m] - mean, psi)
        own_before = own
    return total


def log_density(p, year, log_price, measure, implied, first_state, increments):
    """The log density of the increments (u-tilde, v) and the observations, given the parameters and y_{-1}."""
    p = {"feedback": 0.0, "trend_feedback": 0.0, "offset": 0.0, "overlap": 0.0, **p}
    decay, y_u, y_v = state_step(kernel(p, year)[0])
    c, a_y, beta, a_v = daily_average(p, year)
    d = np.zeros(len(increments)) if implied else drifts(p, year, log_price, measure)
    total, y, states, variance = 0.0, np.asarray(first_state), [], np.empty(len(increments))
    for t, (u_tilde, v) in enumerate(increments):
        total += norm.logpdf(u_tilde - d[t]) + norm.logpdf(v)
        average = p["mu_x"] + a_y @ y + beta * u_tilde + a_v * v
        y = decay * y + y_u * u_tilde + y_v * v
        states.append(y)
        variance[t] = exp(average) / year
        if not isnan(measure[t]):
            e = measure[t] - average - p["offset"]
            total += log_error(e, p["tau"])
            variance[t] *= exp(p["overlap"] * e - (p["overlap"] * p["tau"]) ** 2 / 2)
    total += log_returns(p, year, log_price, measure, variance, increments[:, 0] - d, beta)
    return float(total + log_implied(p, year, implied, states, c))
