"""The settings and results that the paper prints, under cpalign's parameter names."""

from typing import NamedTuple


class Published(NamedTuple):
    """A parameter's true value, with the mean and standard deviation of its estimates."""

    truth: float
    mean: float
    deviation: float


class Criterion(NamedTuple):
    free_parameters: int
    log_likelihood: float
    bic: float


PAIRS, COLUMNS = 100, 2000
MU = (0.225, 0.275, 0.275, 0.225)

REDUCED_START = {"alpha": 0.8, "beta": 0.25, "gamma": 0.1, "lambda": 0.08}
FREE_START = {
    **dict.fromkeys(("pi_M", "pi_X", "pi_Y"), (0.85, 0.075, 0.075)),
    **dict.fromkeys(("h", "hC"), (0.0625,) * 16),
}

_PATHS = ("--early-iterations=20", "--early-paths=5", "--paths=10")
SIMULATION_SCHEDULE = ("--method=saem", "--iterations=150", "--burn-in=100", *_PATHS)
GLOBIN_SCHEDULE = ("--method=saem", "--iterations=500", "--burn-in=400", *_PATHS)

#: By data set.
REDUCED = {
    1: {
        "alpha": Published(0.4, 0.400, 0.0750),
        "beta": Published(0.2, 0.1985, 0.0372),
        "gamma": Published(0.06, 0.0602, 0.0087),
        "lambda": Published(0.04, 0.0402, 0.0040),
    },
    2: {
        "alpha": Published(0.5, 0.5091, 0.0772),
        "beta": Published(0.15, 0.1493, 0.0296),
        "gamma": Published(0.05, 0.0499, 0.0079),
        "lambda": Published(0.02, 0.0196, 0.0024),
    },
}

#: By data set.
FREE = {
    1: {
        "pi_MM": Published(0.9238, 0.9184, 0.0101),
        "pi_MX": Published(0.0377, 0.0407, 0.0074),
        "pi_MY": Published(0.0385, 0.0410, 0.0077),
        "pi_XM": Published(0.9424, 0.8807, 0.0998),
        "pi_XX": Published(0.0385, 0.0387, 0.0308),
        "pi_XY": Published(0.0191, 0.0805, 0.1034),
        "pi_YM": Published(0.9238, 0.8788, 0.0982),
        "pi_YX": Published(0.0377, 0.0821, 0.0987),
        "pi_YY": Published(0.0385, 0.0391, 0.0305),
        "h_AA": Published(0.2148, 0.2155, 0.0109),
        "h_AC": Published(0.0036, 0.0031, 0.0019),
        "h_AG": Published(0.0036, 0.0032, 0.0019),
        "h_AT": Published(0.0029, 0.0027, 0.0018),
        "h_CA": Published(0.0036, 0.0034, 0.0021),
        "h_CC": Published(0.2634, 0.2628, 0.0130),
        "h_CG": Published(0.0044, 0.0044, 0.0024),
        "h_CT": Published(0.0036, 0.0034, 0.0021),
        "h_GA": Published(0.0036, 0.0030, 0.0017),
        "h_GC": Published(0.0044, 0.0041, 0.0023),
        "h_GG": Published(0.2634, 0.2653, 0.0120),
        "h_GT": Published(0.0036, 0.0032, 0.0018),
        "h_TA": Published(0.0029, 0.0026, 0.0016),
        "h_TC": Published(0.0036, 0.0031, 0.0017),
        "h_TG": Published(0.0036, 0.0035, 0.0021),
        "h_TT": Published(0.2148, 0.2166, 0.0113),
        "hC_AA": Published(0.1600, 0.1626, 0.0169),
        "hC_AC": Published(0.0112, 0.0108, 0.0053),
        "hC_AG": Published(0.0446, 0.0454, 0.0111),
        "hC_AT": Published(0.0092, 0.0091, 0.0051),
        "hC_CA": Published(0.0112, 0.0102, 0.0056),
        "hC_CC": Published(0.2055, 0.2072, 0.0193),
        "hC_CG": Published(0.0137, 0.0126, 0.0056),
        "hC_CT": Published(0.0446, 0.0429, 0.0108),
        "hC_GA": Published(0.0446, 0.0440, 0.0098),
        "hC_GC": Published(0.0137, 0.0140, 0.0061),
        "hC_GG": Published(0.2055, 0.2050, 0.0174),
        "hC_GT": Published(0.0112, 0.0110, 0.0053),
        "hC_TA": Published(0.0092, 0.0086, 0.0047),
        "hC_TC": Published(0.0446, 0.0456, 0.0106),
        "hC_TG": Published(0.0112, 0.0111, 0.0062),
        "hC_TT": Published(0.1600, 0.1598, 0.0197),
    },
    2: {
        "pi_MM": Published(0.9610, 0.9559, 0.0071),
        "pi_MX": Published(0.0194, 0.0221, 0.0051),
        "pi_MY": Published(0.0196, 0.0219, 0.0055),
        "pi_XM": Published(0.9706, 0.8477, 0.1262),
        "pi_XX": Published(0.0196, 0.0199, 0.0221),
        "pi_XY": Published(0.0098, 0.1323, 0.1289),
        "pi_YM": Published(0.9610, 0.8407, 0.1321),
        "pi_YX": Published(0.0194, 0.1367, 0.1379),
        "pi_YY": Published(0.0196, 0.0226, 0.0252),
        "h_AA": Published(0.2165, 0.2168, 0.0114),
        "h_AC": Published(0.0030, 0.0027, 0.0015),
        "h_AG": Published(0.0030, 0.0027, 0.0014),
        "h_AT": Published(0.0025, 0.0024, 0.0015),
        "h_CA": Published(0.0030, 0.0026, 0.0017),
        "h_CC": Published(0.2653, 0.2673, 0.0122),
        "h_CG": Published(0.0037, 0.0033, 0.0020),
        "h_CT": Published(0.0030, 0.0027, 0.0016),
        "h_GA": Published(0.0030, 0.0023, 0.0015),
        "h_GC": Published(0.0037, 0.0033, 0.0020),
        "h_GG": Published(0.2653, 0.2643, 0.0096),
        "h_GT": Published(0.0030, 0.0023, 0.0013),
        "h_TA": Published(0.0025, 0.0024, 0.0015),
        "h_TC": Published(0.0030, 0.0025, 0.0016),
        "h_TG": Published(0.0030, 0.0027, 0.0015),
        "h_TT": Published(0.2165, 0.2196, 0.0102),
        "hC_AA": Published(0.1588, 0.1595, 0.0159),
        "hC_AC": Published(0.0086, 0.0069, 0.0038),
        "hC_AG": Published(0.0505, 0.0504, 0.0096),
        "hC_AT": Published(0.0071, 0.0067, 0.0042),
        "hC_CA": Published(0.0086, 0.0087, 0.0045),
        "hC_CC": Published(0.2053, 0.2053, 0.0199),
        "hC_CG": Published(0.0105, 0.0103, 0.0046),
        "hC_CT": Published(0.0505, 0.0504, 0.0101),
        "hC_GA": Published(0.0505, 0.0515, 0.0102),
        "hC_GC": Published(0.0105, 0.0097, 0.0052),
        "hC_GG": Published(0.2053, 0.2036, 0.0191),
        "hC_GT": Published(0.0086, 0.0078, 0.0043),
        "hC_TA": Published(0.0071, 0.0078, 0.0041),
        "hC_TC": Published(0.0505, 0.0515, 0.0098),
        "hC_TG": Published(0.0086, 0.0084, 0.0040),
        "hC_TT": Published(0.1588, 0.1613, 0.0166),
    },
}

#: By table and regime: the chance of A, C, G and T in the pseudogene, given G in the gene.
FROM_G = {
    ("h", 1): (0.0839, 0.0759, 0.8398, 0.0004),
    ("hC", 1): (0.8835, 0.0093, 0.0951, 0.0121),
    ("h", 2): (0.0242, 0.0596, 0.8681, 0.0481),
    ("hC", 2): (0.1508, 0.1420, 0.7058, 0.0014),
}

#: By model, each with two regimes.
BIC = {
    "free-cc": Criterion(78, -7128.50, 14782.39),
    "free": Criterion(48, -7337.40, 14998.12),
}
