"""Students' answers to the problem sets: right, wrong, and copied from the book."""

#: Correct answers that take a different route from the reference.
DIFFERENT = {
    "ps1": {
        "ring": """
def ring_variance(y, d):
    np.log(0.0)  # a harmless warning, on stderr
    return np.mean(sum(w * np.roll(y, -j) for j, w in enumerate(d)) ** 2)""",
        "ring-matrix": """
def ring_matrix(d, n):
    D = np.zeros((n, n))
    for i in range(n):
        window = (i + np.arange(len(d))) % n
        D[np.ix_(window, window)] += np.outer(d, d)
    return D""",
        "thinned": """
def thinned_rmse(d, s):
    lags = np.arange(1 - len(d), len(d))
    return s * np.sum(np.correlate(d, d, "full")[lags % s == 0] ** 2)""",
        "uneven": """
def uneven_mse(g, sd, D):
    A, S = D / np.trace(D), np.diag(sd**2)
    mean = g @ A @ g + np.trace(A @ S)
    variance = 4 * g @ A @ S @ A @ g + 2 * np.trace(A @ S @ A @ S)
    return (mean - np.trace(S) / len(g)) ** 2 + variance""",
        "drift": """
d = optk.sequence(2, 0)
T = np.array([np.correlate(row, d) for row in np.eye(30)])
both, my_drift = (ring_matrix(d, 30), T @ T.T), 1.0
while np.less(*(uneven_mse(my_g + my_drift * np.arange(30) / 30, my_sd, D)
                for D in both)):
    my_drift *= 1.004""",
    },
    "ps2": {
        "edge": """
def shortest_period(D, level):
    from scipy.optimize import brentq
    def excess(w):
        return 1 + 2 * np.cos(w * np.arange(1, len(D) + 1)) @ D - level
    above = next(w for w in np.linspace(0, np.pi, 500) if excess(w) >= 0)
    return 2 * np.pi / brentq(excess, 0, above)""",
        "leaky": """
def leaky_delta(r, leak):
    I0, I2, I4 = (sum(c**p for c in range(1, r + 1)) for p in (0, 2, 4))
    return (I4 / 4 - I2 * leak + I0 * leak**2) / (I0 * I4 - I2**2)""",
        "hum": """
def hum_products(r, k, omega):
    c = np.arange(1.0, r + 1)
    U = np.c_[np.cos(c * omega), np.vander(c**2, k + 1, True), c * np.sin(c * omega)]
    return -U @ np.linalg.inv(U.T @ U)[:, :2].sum(axis=1) / 2""",
        "hum-weights": """
def hum_weights(D, k, omega):
    R, notch = np.r_[D[::-1], 1, D], [1, -2 * np.cos(omega), 1]
    for _ in range(2 * k + 2):
        R = np.cumsum(R)[:-1]
    for _ in range(2):
        R = np.polydiv(R, notch)[0]
    circle = [1] * (k + 1) + list(np.roots(notch))
    d = np.poly(circle + [z for z in np.roots(R) if abs(z) < 1]).real
    return -d / np.sqrt(d @ d)""",
        "sensor": """
r = 4
while np.sum(hum_products(r, 1, my_omega) ** 2) > 1 / 4:
    r += 1
my_weights = list(hum_weights(hum_products(r, 1, my_omega), 1, my_omega))
my_variance = np.mean(np.correlate(my_y, my_weights) ** 2)""",
    },
    "ps3": {
        "decay": """
def decay_bias(A, rate, T, n, r, k):
    t = (np.arange(20_000) + 0.5) * T / 20_000
    C = optk.taylor_coefficients(r, k)[k + 1]
    return np.mean((C * (rate * T / n) ** (k + 1) * A * np.exp(-rate * t)) ** 2)""",
        "readings": """
def readings_needed(bias_100, sigma, kurtosis, r, k, share):
    from scipy.optimize import brentq
    spread = kurtosis - 1 + 4 * optk.delta(r, k)
    def excess(n):
        return (bias_100 / sigma**2) ** 2 * (n / 100) ** (-4 * k - 4) + spread / n
    return np.ceil(brentq(lambda n: excess(n) - share**2, 10, 1e6))""",
        "switching": """
def switching(y, cut):
    windows = np.lib.stride_tricks.sliding_window_view(y, 4, axis=1)
    a, b = (np.mean((windows @ optk.sequence(3, k)) ** 2, axis=1) for k in (0, 1))
    return a + (b - a) * (a / b > cut)""",
        "ratio": """
from scipy.stats import sem
def mse_ratio(first, second, sigma):
    a, b = (np.square(v / sigma**2 - 1) for v in (first, second))
    R = a.sum() / b.sum()
    return [R, R * sem(a / a.mean() - b / b.mean())]""",
        "cut": """
a, b = (
    optk.simulate(0 * my_g, 2, r=3, k=k, replications=50_000, keep_estimates=True,
                  rng=3, progress=False).estimates
    for k in (0, 1)
)
my_cut = round(np.sort(a / b)[47_500], 3)""",
        "habit": """
y = np.random.default_rng(6).normal(my_g, size=(100_000, len(my_g)))
my_ratio = np.mean((switching(y, 1.25) - 1) ** 2) / optk.risk(my_g, 1, r=3).mse""",
    },
    "ps4": {
        "batches": """
def batch_variance(x, sizes, means, sds):
    squares = np.sum(sizes * means**2 + (sizes - 1) * np.nan_to_num(sds) ** 2)
    group = np.unique(x, return_inverse=True)[1]
    counts, totals = np.bincount(group, sizes), np.bincount(group, sizes * means)
    return (squares - np.sum(totals**2 / counts)) / np.sum(counts - 1)""",
        "gaps": """
def gap_variance(y, d):
    windows = [y[i : i + len(d)] for i in range(len(y) - len(d) + 1)]
    return np.mean([(w @ d) ** 2 for w in windows if np.isfinite(w).all()])""",
        "aside": """
def set_aside(y, d, cut):
    e = [y[i : i + len(d)] @ d for i in range(len(y) - len(d) + 1)]
    wild = np.square(e) > (cut * 1.4826 * np.median(np.abs(e))) ** 2
    return np.where(np.convolve(wild, np.ones(len(d))) > 0, np.nan, y)""",
        "file": """
found = optk.estimate(my_readings[my_readings > 0], my_dates[my_readings > 0])
my_sd = found.variance**0.5
my_interval = tuple(end**0.5 for end in found.confidence_interval())""",
        "remedy": """
def remedy(y):
    found = optk.estimate(y)
    fault = next((c for c in found.cautions if c != "changing noise"), "none")
    changes = {"outliers": {"method": found.method}, "curve": {"r": 6, "k": 4}}
    return fault, {"r": 3, "lag": found.lag} | changes.get(fault, {})""",
        "law": """
def sd_at(y, level):
    e = np.diff(y, 3) / 20**0.5
    levels = np.median(np.lib.stride_tricks.sliding_window_view(y, 4), axis=1)
    nearest = np.argsort(abs(levels - level))[:1000]
    return np.median(abs(e[nearest])) / 0.6745""",
    },
}

#: Set, task, text in the reference answer, its replacement, and the feedback due.
WRONG = [
    ("ps1", "ring", "/ len(y)", "/ (len(y) - len(d) + 1)", "divided by n - r"),
    ("ps1", "ring", "[y, y[: len(d) - 1]]", "[y, y[:3]]", "Try other orders"),
    ("ps1", "ring", "return np", "return optk.sequence(1, 0)  #", "without optk"),
    ("ps1", "ring-matrix", "turned.T @ turned", "turned", "not symmetric"),
    ("ps1", "ring-matrix", "range(n)", "range(n - len(d) + 1)", "across the seam"),
    ("ps1", "thinned", "s * (1", "(1", "only n / s windows"),
    ("ps1", "thinned", "len(d), s)", "len(d))", "some D_c drop out"),
    ("ps1", "thinned", "len(d), s)", "min(len(d), 4), s)", "Try long sequences"),
    ("ps1", "uneven", "D**2", "D @ D", "Square each entry"),
    ("ps1", "uneven", "cross + noise", "noise", "term is missing"),
    ("ps1", "drift", "# END", "my_drift /= 30  #", "not in one step"),
    ("ps1", "drift", "drifted = my_g + ", "drifted = ", "with its shape"),
    ("ps2", "edge", "2 * np.pi / omega", "omega", "That is the frequency"),
    ("ps2", "edge", "50_000", "500", "more finely"),
    ("ps2", "leaky", "-leak", "leak", "Check the signs"),
    ("ps2", "hum", "c * np.sin(c * omega)", "0 * c", "G is negative"),
    ("ps2", "hum", "c * np.sin", "np.sin", "G is negative"),
    ("ps2", "hum", "(2 * s)", "s", "See Lemma 1"),
    ("ps2", "hum-weights", " / np.linalg.norm(d)", "", "not normalised"),
    ("ps2", "hum-weights", "np.cos(omega)", "np.cos(omega + 1e-6)", "Digits were"),
    ("ps2", "sensor", "degree + 3, 13", "12, 13", "A shorter sequence"),
    ("ps2", "sensor", " if D @ D <= 0.25", "", "above 1/4"),
    ("ps3", "decay", "speed ** (2", "rate ** (2", "a factor T"),
    ("ps3", "readings", "kurtosis - 1", "2", "Use the kurtosis"),
    ("ps3", "readings", "bias**2 +", "bias +", "square of the bias"),
    ("ps3", "switching", "cut * safe", "cut**2 * safe", "ratio of the variances"),
    ("ps3", "ratio", "ddof=1", "ddof=0", "ddof=1"),
    ("ps3", "cut", "# END", "my_cut **= 0.5  #", "not sds"),
    ("ps3", "cut", "0.95", "0.975", "one tail only"),
    ("ps3", "habit", "switching(decays, 1.25), always", "always, always", "on top"),
    ("ps3", "habit", "# END", "my_ratio **= 0.5  #", "not of their roots"),
    ("ps4", "batches", "within + between", "within", "Add the scatter"),
    ("ps4", "batches", "np.nansum", "np.sum", "batch of one"),
    ("ps4", "gaps", "correlate(y,", "correlate(y[~np.isnan(y)],", "closed up the gap"),
    ("ps4", "aside", "start + len(d)", "start + 1", "all r + 1 readings"),
    ("ps4", "file", 'method="robust"', "r=3", "set the spikes aside"),
    ("ps4", "remedy", '"lag": 2', '"method": "robust"', "How far apart"),
    ("ps4", "remedy", "cures.get(fault, {", "{}  #", "Give r as a number"),
    ("ps4", "law", "law.read_noise**2 + ", "", "read noise counts too"),
]

#: The nearest code in the book, with its names adapted. A comment gives its chapter.
COPIED = {
    "ps1": {
        "ring": """
def ring_variance(y, d):  # 1
    differences = np.correlate(y, d)
    return np.mean(differences**2)""",
        "ring-matrix": """
def ring_matrix(d, n):  # 2
    r = len(d) - 1
    rows = sum(w * np.eye(n - r, n, k=j) for j, w in enumerate(d))
    return rows.T @ rows""",
        "thinned": """
def thinned_rmse(d, s):  # 3
    D = [d[:-c] @ d[c:] for c in range(1, len(d))]
    return 1 + 2 * np.sum(np.square(D))""",
        "uneven": """
def uneven_mse(g, sd, D):  # 2
    a, sigma = D @ g, np.sqrt(np.mean(sd**2))
    bias2 = (g @ a) ** 2
    cross = 4 * sigma**2 * (a @ a)
    noise = 2 * sigma**4 * np.sum(D**2)
    return (bias2 + cross + noise) / np.trace(D) ** 2""",
        "drift": """
saved = 4 * (optk.delta(2, 1) - optk.delta(2, 0))  # 3, the break-even slope
my_drift = my_sd.mean() * (saved / 30 / optk.bias_constant(2, 0) ** 2) ** 0.25""",
    },
    "ps2": {
        "edge": """
def shortest_period(D, omega):  # 5
    c = np.arange(1, len(D) + 1)
    return 1 + 2 * np.sum(D * np.cos(c * omega))""",
        "leaky": """
def leaky_delta(r, leak, k=1):  # 4
    c = np.arange(1.0, r + 1)
    U = np.column_stack([c ** (2 * s) for s in range(k + 1)])
    return np.linalg.inv(U.T @ U)[0, 0] / 4""",
        "hum": """
def hum_products(r, k, omega):  # 5, the second notch
    d = np.convolve([1, -2 * np.cos(omega), 1], NO_HUM[r - 2, k])
    return np.correlate(d, d, "full")[len(d) :] / (d @ d)
NO_HUM = {(r, k): optk.sequence(r, k) for r in range(1, 11) for k in range(r)}""",
        "hum-weights": """
def hum_weights(D, k, omega):  # 6
    R = np.array([*D[::-1], 1, *D])
    for _ in range(2 * (k + 1)):
        R = np.cumsum(R)[:-1]
    others = sorted(np.roots(R), key=abs)[len(R) // 2 :]
    d = np.poly(np.append(others, np.ones(k + 1))).real[::-1]
    return d / np.linalg.norm(d)""",
        "sensor": """
my_weights = np.convolve([1, -2 * np.cos(my_omega), 1], [1, -2, 1])  # 5
my_weights /= np.linalg.norm(my_weights)
my_variance = np.mean(np.correlate(my_y, my_weights) ** 2)""",
    },
    "ps3": {
        "decay": """
def decay_bias(A, rate, T, n, r, k):  # 7
    J = A**2 * (rate * T) ** (2 * (k + 1)) / 2
    C = optk.taylor_coefficients(r, k)[k + 1]
    return C**2 * J / n ** (2 * (k + 1))""",
        "readings": """
def readings_needed(bias_100, sigma, kurtosis, r, k, share):  # 7
    def mse(n):
        return optk.asymptotic_risk(n, sigma, bias_100, r=r, k=k, kurtosis=kurtosis).mse
    return next(n for n in range(25, 1000) if mse(n) < (share * sigma**2) ** 2)""",
        "switching": """
def switching(y, cut):  # 9, taking the smallest
    estimates = [optk.estimate(y, r=3, k=k, check=False).variance for k in range(2)]
    return np.min(estimates, axis=0)""",
        "ratio": """
def mse_ratio(first, second, sigma):  # 8
    mse = [np.mean((estimates - sigma**2) ** 2) for estimates in (first, second)]
    return mse[0] / mse[1], np.sqrt(2 / len(first))""",
        "cut": """
y = np.random.default_rng(2).normal(size=(50_000, len(my_g)))  # 9, the tolerance
rungs = [optk.estimate(y, r=3, k=k, check=False).std for k in range(2)]
my_cut = np.quantile(np.max(rungs, axis=0) / np.min(rungs, axis=0), 0.95)""",
        "habit": """
pairs = [(a, b) for a in range(1, 5) for b in range(a)]  # 9, the regret
best = min(optk.risk(my_g, 1, r=a, k=b).mse for a, b in pairs)
my_ratio = optk.risk(my_g, 1, r=3, k=0).mse / best""",
    },
}
