"""Objectives as people write them: constraints folded in as penalties, `max`, `abs` and clipping.

Each function takes a generator for its made-up data, and returns the objective and its bounds.
"""

import numpy as np


def over(values):
    return np.maximum(values, 0).sum()


def gaps(one, other):
    return np.linalg.norm(one[:, None] - other, axis=2)


# Dispatch


def generators(rng):
    linear, square, most = rng.uniform(7, 12, 8), rng.uniform(0.002, 0.01, 8), rng.uniform(150, 400, 8)
    demand = 0.6 * most.sum()

    def f(power):
        return linear @ power + square @ power**2 + 1000 * abs(power.sum() - 4e-5 * power @ power - demand)

    return f, np.c_[0.2 * most, most]


def valve_points(rng):
    linear, square, most = rng.uniform(7, 9, 5), rng.uniform(0.002, 0.006, 5), rng.uniform(200, 400, 5)

    def f(power):
        ripples = 60 * np.abs(np.sin(0.035 * (power - 50))).sum()
        return linear @ power + square @ power**2 + ripples + 50 * abs(power.sum() - 0.6 * most.sum())

    return f, np.c_[np.full(5, 50), most]


def battery(rng):
    load, tariff = rng.uniform(1, 8, 12), rng.uniform(0.1, 0.5, 12)

    def f(wishes):
        charge, bought = 5.0, []
        for wish, used in zip(wishes.tolist(), load.tolist(), strict=True):
            flow = min(max(wish, -charge), 10 - charge)
            charge += flow
            bought.append(max(used + flow * (1.1 if flow > 0 else 0.9), 0))
        return tariff @ bought + 0.8 * max(bought) + 0.5 * max(5 - charge, 0)

    return f, [(-4, 4)] * 12


def ramps(rng):
    linear, square, demand = rng.uniform(8, 14, 3), rng.uniform(0.01, 0.03, 3), rng.uniform(250, 400, 4)

    def f(x):
        power = x.reshape(4, 3)
        steep = np.maximum(np.abs(np.diff(power, axis=0)) - [25, 50, 90], 0)
        missed = np.square(power.sum(axis=1) - demand).sum() + np.square(steep).sum()
        return (power @ linear + power**2 @ square).sum() + 100 * missed

    return f, [(20, 200)] * 12


def newsvendor(rng):
    demand, cost = rng.lognormal(3.5, 0.4, (60, 8)), rng.uniform(2, 6, 8)
    price = cost * rng.uniform(1.3, 2.5, 8)

    def f(stock):
        return cost @ stock - np.minimum(stock, demand).mean(axis=0) @ price + 100 * over(cost @ stock - 700)

    return f, [(0, 100)] * 8


def pumps(rng):
    drawn, tariff = rng.uniform(1, 5, 12), rng.uniform(0.5, 2, 12)

    def f(flow):
        level = 6 + (flow - drawn).cumsum()
        return tariff @ (flow + 0.02 * flow**3) + 1e4 * (over(abs(level - 6) - 3) + over(6 - level[-1]))

    return f, [(0, 8)] * 12


def freight(rng):
    fares, supply, demand = rng.uniform(1, 9, 20), rng.uniform(35, 60, 4), rng.uniform(15, 30, 5)

    def f(x):
        sent = x.reshape(4, 5)
        return fares @ x + 100 * (over(sent.sum(axis=1) - supply) + over(demand - sent.sum(axis=0)))

    return f, [(0, 30)] * 20


# Layout


def depots(rng):
    shops, loads = rng.uniform(0, 100, (30, 2)), rng.uniform(1, 5, 30)
    return lambda x: loads @ gaps(shops, x.reshape(3, 2)).min(axis=1), [(0, 100)] * 6


def masts(rng):
    homes = rng.uniform(0, 10, (25, 2))
    return lambda x: gaps(homes, x.reshape(3, 2)).min(axis=1).max(), [(0, 10)] * 6


def cables(rng):
    radii, pairs = rng.uniform(0.6, 1.4, 5), np.triu_indices(5, 1)

    def f(x):
        centres = x.reshape(5, 2)
        overlap = over((radii[:, None] + radii - gaps(centres, centres))[pairs])
        return (np.hypot(*centres.T) + radii).max() + 10 * overlap

    return f, [(-4, 4)] * 10


def machines(rng):
    sizes, flows, (i, j) = rng.uniform(2, 5, (4, 2)), rng.uniform(0, 10, 6), np.triu_indices(4, 1)

    def f(x):
        apart = np.abs(x.reshape(4, 2)[i] - x.reshape(4, 2)[j])
        overlap = np.maximum((sizes[i] + sizes[j]) / 2 - apart, 0).prod(axis=1).sum()
        return flows @ apart.sum(axis=1) + 200 * overlap

    return f, [(0, 15)] * 8


def road(rng):
    ground = rng.normal(0, 2, 14).cumsum()

    def f(height):
        earth = 3 * over(ground - height) + 2 * over(height - ground)
        return earth + 500 * (over(abs(np.diff(height)) - 1) + over(abs(np.diff(height, 2)) - 0.5))

    return f, [(ground.min() - 2, ground.max() + 2)] * 14


def cantilever(rng):
    load, arms = rng.uniform(4e4, 6e4), np.arange(5, 0, -1)

    def f(x):
        width, height = x[:5], x[5:]
        stress = 600 * load * arms / (width * height**2)
        sag = load * 1e6 / 6e7 * ((arms**3 - (arms - 1) ** 3) * 12 / (width * height**3)).sum()
        broken = over(stress / 14_000 - 1) + over(sag / 2.7 - 1) + over(height / width / 20 - 1)
        return 100 * width @ height + 1e6 * broken

    return f, [(1, 5)] * 5 + [(30, 65)] * 5


def tank(rng):
    """An infeasible design gets a large constant, and its violation."""
    volume = rng.uniform(40, 60)

    def f(x):
        length, width, height, wall = x
        broken = over(np.array([1 - length * width * height / volume, 0.004 * height * length / wall - 1]))
        sheet = length * width + 2 * height * (length + width)
        return 1e6 + 1e3 * broken if broken else sheet * (20 + 900 * wall)

    return f, [(1, 10)] * 3 + [(0.005, 0.2)]


# Control


def pid(rng):
    lag, delay = rng.uniform(2, 4), int(rng.integers(3, 6))

    def f(gains):
        p, i, d = gains.tolist()
        y = speed = total = score = peak = 0.0
        sent = [0.0] * delay
        for step in range(120):
            total += 0.1 * (1 - y)
            sent.append(min(max(p * (1 - y) + i * total - d * speed, -2), 2))
            speed += 0.1 * (sent[step] - y - (1 + lag) * speed) / lag
            y += 0.1 * speed
            score, peak = score + 0.01 * step * abs(1 - y), max(peak, y)
        return score + 100 * max(peak - 1.02, 0)

    return f, [(0, 20), (0, 5), (0, 20)]


def docking(rng):
    start, drift = rng.uniform(8, 15), rng.uniform(-1, 1)

    def f(thrust):
        speed = drift + thrust.cumsum()
        return abs(thrust).sum() + 50 * (abs(start + speed.sum()) + abs(speed[-1]) + over(abs(speed) - 1.8))

    return f, [(-1, 1)] * 12


def heating(rng):
    outside, tariff = rng.uniform(-2, 10, 16), rng.uniform(0.1, 0.4, 16)

    def f(settings):
        room, bill = 19.0, 0.0
        for wanted, air, price in zip(settings.tolist(), outside.tolist(), tariff.tolist(), strict=True):
            heat = min(max(2 * (wanted - room), 0), 6)
            room += 0.6 * heat - 0.12 * (room - air)
            bill += price * heat + 2 * max(19 - room, room - 23, 0)
        return bill

    return f, [(17, 26)] * 16


def feedback(rng):
    a, b, c = rng.standard_normal((6, 6)), rng.standard_normal((6, 2)), rng.standard_normal((2, 6))
    return lambda k: np.linalg.eigvals(a + b @ k.reshape(2, 2) @ c).real.max(), [(-3, 3)] * 4


def stocks(rng):
    demand = rng.gamma(4, 5, 40).tolist()

    def f(levels):
        (shop, hub, plant), cost = (tops := levels.tolist()), 0.0
        for wanted in demand:
            cost += 9 * max(wanted - shop, 0) + max(shop - wanted, 0) + 0.4 * hub + 0.1 * plant
            shop = max(shop - wanted, 0)
            to_shop, to_hub = min(tops[0] - shop, hub), min(tops[1] - hub, plant)
            shop, hub, plant = shop + to_shop, hub - to_shop + to_hub, min(plant - to_hub + 24, tops[2])
        return cost

    return f, [(0, 150)] * 3


def low_pass(rng):
    edge = rng.uniform(0.25, 0.45)
    bands = np.r_[np.linspace(0, edge, 30), np.linspace(edge + 0.15, 1, 40)]
    waves = np.cos(np.pi * np.outer(bands, np.arange(11)))
    return lambda taps: np.abs(waves @ taps - (bands <= edge)).max(), [(-1, 1)] * 11


# Blending


def alloy(rng):
    contents, prices = rng.dirichlet(np.ones(5), 9), rng.uniform(1, 5, 9)
    wanted = rng.dirichlet(np.ones(9)) @ contents

    def f(parts):
        shares = parts / (parts.sum() + 1e-12)
        return shares @ prices + 1000 * over(abs(shares @ contents - wanted) - 0.01)

    return f, [(0, 1)] * 9


def pooling(rng):
    sulphur = np.array([3, 1, 2]) * rng.uniform(0.95, 1.05, 3)

    def f(x):
        pool, direct = x[1:3], x[3:]
        sold, quality = pool + direct, x[0] * sulphur[0] + (1 - x[0]) * sulphur[1]
        broken = over(quality * pool + sulphur[2] * direct - [2.5, 1.5] * sold) + over(sold - [100, 200])
        return (16 - 10 * x[0]) * pool.sum() + 10 * direct.sum() - sold @ [9, 15] + 100 * broken

    return f, [(0, 1)] + [(0, 100), (0, 200)] * 2


def shortfall(rng):
    returns = rng.normal(0.06, 0.02, 10) + rng.standard_t(4, (200, 10)) * rng.uniform(0.03, 0.15, 10)
    means = returns.mean(axis=0)

    def f(weights):
        tail = -np.sort(returns @ weights)[:10].mean()
        return tail + 10 * abs(weights.sum() - 1) + 100 * over(np.quantile(means, 0.7) - means @ weights)

    return f, [(0, 0.4)] * 10


def petrol(rng):
    octane, vapour = rng.uniform(82, 105, 6), rng.uniform(2, 15, 6)
    prices = 0.05 * octane - 0.06 * vapour + rng.normal(0, 0.1, 6)

    def f(barrels):
        shares = barrels / (barrels.sum() + 1e-9)
        rating = shares @ octane + 0.02 * (shares @ octane**2 - (shares @ octane) ** 2)
        broken = over(np.array([94 - rating, (shares @ vapour**1.25) ** 0.8 - 9, 100 - barrels.sum()]))
        return prices @ barrels + 1e3 * broken

    return f, [(0, 50)] * 6


def grading(rng):
    samples = rng.standard_normal((80, 12)) + rng.standard_normal((80, 1))
    passed = np.sign(samples[:, :4] @ rng.normal(0, 1, 4) + rng.normal(0, 0.5, 80))
    return lambda w: over(1 - passed * (samples @ w)) + 2 * abs(w).sum(), [(-5, 5)] * 12


APPLICATIONS = {
    each.__name__.replace("_", " "): each
    for each in (
        *(generators, valve_points, battery, ramps, newsvendor, pumps, freight),
        *(depots, masts, cables, machines, road, cantilever, tank),
        *(pid, docking, heating, feedback, stocks, low_pass),
        *(alloy, pooling, shortfall, petrol, grading),
    )
}
