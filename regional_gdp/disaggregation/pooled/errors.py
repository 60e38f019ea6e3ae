"""What indicators do not explain: its sources, and how their variances are learnt.

A region's error in quarterly growth is ``Σ_c R_c u_c``: each source c has a response R_c to its own
independent innovations u_c, whose variance is a product of factors,

    source[c] × profile[c, t] × region[j] × era[t] × episode[j, t].

Each factor has a scaled inverse chi-squared prior, and is learnt from the annual figures by
`revise`. The episodes give fat tails: one odd year in one region moves little else.
"""

from dataclasses import dataclass

import numpy as np

from regional_gdp.arrays import Array

# The sources, with their prior variances as shares of that of a typical region's annual gap:
#   lasting  moves the level for good;
#   passing  moves it for about a year, as a harvest or an error in one annual figure does;
#   slow     moves growth for years;
#   shock    moves the level while the nation moves violently, and then fades.
# Only official quarters can show two more, so only with them are they in the model:
#   blip     moves the level for one quarter;
#   run      moves growth for a few quarters.
LASTING, PASSING, SLOW, SHOCK, BLIP, RUN = range(6)
SEEN_IN_YEARS, SEEN_IN_QUARTERS = 4, 6
SOURCE_PRIOR = np.array([0.5, 0.1, 0.1, 0.3, 0.02, 0.1])
CALM = [LASTING, PASSING, BLIP, RUN]
# A volatile region is no more likely than another to go on outgrowing the nation.
VOLATILE = [*CALM, SHOCK]

PASSING_SHAPE = (1, 2, 2, 1)
SLOW_DECAY, SHOCK_DECAY, RUN_DECAY, ERA_DECAY = 0.98, 0.85, 0.6, 0.85  # a quarter
EPISODE_QUARTERS = 4
# Before any evidence, variance falls with the fourth root of a region's GDP.
SIZE_ELASTICITY = -0.25
# The weights of the priors, in annual figures. A few years tell the calm sources apart badly,
# and countries are much alike in them; in what a shock does they are not.
SOURCE_WEIGHT = np.array([20.0, 20.0, 20.0, 2.0, 2.0, 2.0])
REGION_WEIGHT, EPISODE_WEIGHT, ERA_WEIGHT = 4.0, 4.0, 10.0


def revise(squares: Array, counts: Array, prior: Array | float, weight: Array | float) -> Array:
    """A variance's next value, by MacKay's fixed-point rule for the marginal likelihood.

    `squares` sums the squared posterior means of its effects, and `counts` is how many of them the
    data determine. The rule settles where the variance's logarithm has its posterior mode.
    """
    return (squares + weight * prior) / (counts + weight)


@dataclass(frozen=True)
class ErrorVariances:
    """The factors of the innovations' variance."""

    source: Array
    profile: Array
    region: Array
    era: Array
    episode: Array

    @classmethod
    def prior(cls, shares: Array, variance: Array, sources: int) -> "ErrorVariances":
        """`shares` are the regions' sizes, and `variance` each quarter's shock multiple."""
        profile = np.ones((sources, len(variance)))
        profile[SLOW, 0] = 1 / (1 - SLOW_DECAY**2)  # It was under way before the sample.
        profile[SHOCK] = np.sqrt(np.maximum(variance, 1.0)) - 1
        region = _by_size(shares, SIZE_ELASTICITY)
        episode = np.ones((len(shares), len(variance)))
        return cls(SOURCE_PRIOR[:sources], profile, region, np.ones(len(variance)), episode)

    def _among(self, sources: list[int]) -> list[int]:
        return [source for source in sources if source < len(self.source)]

    def innovations(self) -> Array:
        """Their variances: sources x regions x quarters."""
        variances = (self.source[:, None] * self.profile)[:, None, :].repeat(len(self.region), 1)
        variances[self._among(VOLATILE)] *= self.region[:, None] * self.era
        variances[self._among(CALM)] *= self.episode
        return variances

    def revised(self, squares: Array, counts: Array, shares: Array) -> "ErrorVariances":
        """Learn from each innovation's squared posterior mean, over its variance, and its count."""
        lag = lags(len(self.era))
        near, recent = np.maximum(1 - lag / EPISODE_QUARTERS, 0), ERA_DECAY**lag
        calm, volatile, used = self._among(CALM), self._among(VOLATILE), slice(len(self.source))
        calm_squares, calm_counts = squares[calm].sum(axis=0), counts[calm].sum(axis=0)
        era_squares, era_counts = self.era * calm_squares.sum(axis=0), calm_counts.sum(axis=0)
        source_squares = self.source * squares.sum(axis=(1, 2))
        region_squares = self.region * squares[volatile].sum(axis=(0, 2))
        return ErrorVariances(
            revise(
                source_squares, counts.sum(axis=(1, 2)), SOURCE_PRIOR[used], SOURCE_WEIGHT[used]
            ),
            self.profile,
            _region_factors(region_squares, counts[volatile].sum(axis=(0, 2)), shares),
            _centred(revise(era_squares @ recent, era_counts @ recent, 1.0, ERA_WEIGHT)),
            revise(self.episode * calm_squares @ near, calm_counts @ near, 1.0, EPISODE_WEIGHT),
        )

    def unconstrained(self, shares: Array) -> Array:
        """Each region's relative variance, were the nation's growth not known."""
        return _centred(self.region / _left_free(shares, SIZE_ELASTICITY))


def responses(quarters: int, sources: int = SEEN_IN_YEARS) -> Array:
    """The response of growth to each source's innovations: sources x quarters x quarters.

    They are scaled so that innovations of unit variance give annual growth unit variance.
    """
    age = np.arange(max(quarters, 200))
    passing = np.pad(PASSING_SHAPE, (0, len(age) - len(PASSING_SHAPE)))
    slow, run = np.cumsum(SLOW_DECAY**age), np.cumsum(RUN_DECAY**age)
    levels = np.array([age >= 0, passing, slow, SHOCK_DECAY**age, age == 0, run][:sources])
    impulses = np.diff(levels, prepend=0.0)
    to_annual = np.array([1, 2, 3, 4, 3, 2, 1]) / 4
    norms = np.array([np.linalg.norm(np.convolve(impulse, to_annual)) for impulse in impulses])
    return np.tril((impulses / norms[:, None])[:, lags(quarters)])


def lags(quarters: int) -> np.ndarray:
    """The distance between every two quarters."""
    return np.abs(np.subtract.outer(np.arange(quarters), np.arange(quarters)))


def _region_factors(squares: Array, counts: Array, shares: Array) -> Array:
    """Each region's relative variance, shrunk towards a power of its size that is itself learnt."""
    expected = _by_size(shares, SIZE_ELASTICITY)
    size = np.log(_centred(shares))
    excess = np.log(revise(squares, counts, expected, 1.0) / expected)
    elasticity = SIZE_ELASTICITY + size @ excess / (size @ size + REGION_WEIGHT)
    return _centred(revise(squares, counts, _by_size(shares, elasticity), REGION_WEIGHT))


def _by_size(shares: Array, elasticity: float) -> Array:
    return _centred(shares**elasticity * _left_free(shares, elasticity))


def _left_free(shares: Array, elasticity: float) -> Array:
    """The part of a region's variance v that is left given the nation: ``1 − w²v / Σ w²v``."""
    part = shares ** (2 + elasticity)
    return np.maximum(1 - part / part.sum(), 1e-9)


def _centred(values: Array) -> Array:
    return values / np.exp(np.log(values).mean())
