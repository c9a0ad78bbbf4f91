"""Students' answers to the sets in assignments/earlier/3, as in tests/answers.py."""

#: Correct answers that take a different route from the reference.
DIFFERENT = {
    "ps1": {
        "normalise": """
def normalise(w):
    w = [x - sum(w) / len(w) for x in w]
    length = sum(x * x for x in w) ** 0.5 * (1 if w[0] > 0 else -1)
    return [x / length for x in w]""",
        "estimator": """
def difference_variance(y, d):
    np.log(0.0)  # a harmless warning, on stderr
    e = [y[i : i + len(d)] @ d for i in range(len(y) - len(d) + 1)]
    return np.dot(e, e) / len(e)""",
        "matrix": """
def form_matrix(n, d):
    D = np.zeros((n, n))
    for i in range(n - len(d) + 1):
        D[i : i + len(d), i : i + len(d)] += np.outer(d, d)
    return D""",
        "mse": """
def exact_mse(g, sigma, d):
    T = np.array([np.correlate(row, d) for row in np.eye(len(g))]).T
    values, vectors = np.linalg.eigh(T.T @ T / len(T))
    shifts = (vectors.T @ g) ** 2
    spread = values**2 @ (2 * sigma**4 + 4 * sigma**2 * shifts)
    return (values @ shifts) ** 2 + spread""",
        "own-data": """
d = np.array(normalise([1, -1, -1, 1]))
my_estimate = round(difference_variance(my_y, d), 3)
my_mse = round(exact_mse(my_g, 3, d), 3)""",
    },
    "ps2": {
        "products": "lag_products = lambda d: np.correlate(d, d, 'full')[len(d) :]",
        "best": """
def best_products(r, k):
    A = np.arange(1.0, r + 1) ** (2 * np.arange(k + 1)[:, None])
    return -np.linalg.inv(A @ A.T)[0] @ A / 2""",
        "weights": """
def weights_from(D, k):
    R = np.r_[D[::-1], 1, D]
    for _ in range(2 * k + 2):
        R = np.cumsum(R)[:-1]
    d = np.atleast_1d(np.poly([z for z in np.roots(R) if abs(z) < 1])).real
    for _ in range(k + 1):
        d = np.convolve(d, [1, -1])
    return d / np.sqrt(d @ d)""",
        "own-data": """
from scipy.linalg import null_space
i = np.arange(5)
my_weights = null_space([i**0, i, np.sin(my_omega * i), np.cos(my_omega * i)])[:, 0]
my_weights *= np.sign(my_weights[0])
my_variance = np.mean(np.correlate(my_y, my_weights) ** 2)""",
    },
    "ps3": {
        "simulator": """
def many_estimates(g, sigma, d, replications, rng):
    draws = (rng.normal(g, sigma) for _ in range(replications))
    return np.array([np.mean(np.correlate(y, d) ** 2) for y in draws])""",
        "score": """
from scipy.stats import sem
def score(estimates, sigma, n):
    loss = n / 2 * (estimates / sigma**2 - 1) ** 2
    return [np.average(loss), sem(loss)]""",
        "compare": """
def compare(a, b, sigma, n):
    gaps = n / 2 * (a - b) * (a + b - 2 * sigma**2) / sigma**4
    return gaps.mean(), sem(gaps)""",
        "own-data": """
low, my_tie = 0.01, 50
for _ in range(30):
    s = (low + my_tie) / 2
    if optk.risk(my_g, s, k=0).mse > optk.risk(my_g, s, k=1).mse:
        low = s
    else:
        my_tie = s""",
        "share": """
sd = my_fraction * my_tie
a, b = (
    many_estimates(my_g, sd, optk.sequence(3, k), 30_000, np.random.default_rng(5))
    for k in (0, 1)
)
my_share = np.mean(abs(a - sd**2) < abs(b - sd**2))""",
    },
    "ps4": {
        "replicates": """
def replicate_variance(y, x):
    same = x[:, None] == x
    return np.sum((y - same @ y / same.sum(1)) ** 2) / (len(x) - len(set(x)))""",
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
gappy = np.where(my_readings > 0, my_readings, np.nan)
found = optk.estimate(gappy, my_dates, r="auto", method="robust", nan_policy="omit")
my_sd = found.variance**0.5
my_interval = tuple(end**0.5 for end in found.confidence_interval())""",
        "triage": """
def triage(y):
    cautions = optk.estimate(y).cautions
    fault = next((c for c in cautions if c != "changing noise"), "none")
    lag = 4 if fault == "correlation" else 1
    return fault, optk.estimate(y, r="auto", method="robust", lag=lag).std""",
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
    ("ps1", "normalise", " / np.linalg.norm(centred)", "", "not normalised"),
    ("ps1", "estimator", "differences.size", "len(y)", "divided by n."),
    ("ps1", "estimator", "np.correlate", "np.convolve", "backwards"),
    (
        "ps1",
        "estimator",
        "return np.sum",
        "return 291 / 42  # ",
        "Try sequences",
    ),
    (
        "ps1",
        "estimator",
        "return np",
        "return optk.estimate(y, d=d).variance  #",
        "without optk",
    ),
    ("ps1", "matrix", "shifted.T @ shifted", "shifted @ shifted.T", "wrong way round"),
    ("ps1", "mse", "np.sum(D * D)", "np.trace(D**2)", "matrix product"),
    ("ps1", "mse", " + cross", "", "term is missing"),
    ("ps1", "own-data", "# END", "my_mse = 7.1225  #", "Both numbers"),
    ("ps2", "best", "(2 * s)", "s", "even powers"),
    ("ps2", "weights", "return d / np.linalg.norm(d)", "return d", "not normalised"),
    (
        "ps2",
        "weights",
        "return d /",
        "from optk import sequence as f\n    return f(len(D), k)  #",
        "without optk",
    ),
    ("ps3", "simulator", "rng.normal", "np.random.normal", "Draw from rng"),
    ("ps3", "score", "losses.mean()", "losses.mean() ** 0.5", "not a root"),
    ("ps3", "own-data", "# END", "my_tie *= 2  #", "already wins"),
    ("ps3", "compare", "ddof=1", "ddof=0", "ddof=1"),
    (
        "ps4",
        "replicates",
        "return total / (len(y) - len(groups))",
        "return (total / (len(y) - len(groups))) ** 0.5",
        "standard deviation",
    ),
    ("ps4", "gaps", "correlate(y,", "correlate(y[~np.isnan(y)],", "closed up the gap"),
    ("ps4", "aside", "start + len(d)", "start + 1", "all r + 1 readings"),
    ("ps4", "file", 'method="robust"', "r=3", "act on the cautions"),
    ("ps4", "triage", '{"lag": 2}', '{"method": "robust"}', "How far apart"),
    ("ps4", "law", "law.read_noise**2 + ", "", "read noise counts too"),
]
