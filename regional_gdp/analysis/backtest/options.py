"""What a backtest is asked to do."""

from dataclasses import dataclass, field

from regional_gdp.errors import InputError
from regional_gdp.estimators import METHODS, estimators

BASELINE = "national"
# It follows a method's name in the scores.
AS_PUBLISHED = " as published"
# The national flash comes out this many days after its quarter ends.
FLASH_DAYS = 30
EXERCISES = ("annual", "past", "flash")
VINTAGES = ("auto", "stored", "pseudo")


@dataclass(frozen=True)
class BacktestOptions:
    """The baseline is always run, whether or not it is among the ``methods``.

    Attributes:
        exercises: ``annual`` is annual growth one and two years ahead; ``past`` is the quarters
            of years that have their annual figure; ``flash`` is the latest quarter on the day of
            the national flash, and its later revision.
        vintages: ``auto`` takes stored vintages where there are enough to score.
        first_year, last_year: The years scored. Estimates still use all the earlier ones.
        years_ahead: 1, or 2 for both horizons of the annual exercise.
        flash_quarters: How many quarters, spread over the years, get a pseudo-vintage each.
        without: Indicators to leave out.
        lag_days: Days from an indicator's period's end to its release, in place of its metadata's.
        annual_lag_days: The same for the regional accounts.
        shock_years: The years reported apart; by default they are found from national GDP.
        as_published: Whether each paper's method is scored in its published form too.
    """

    methods: tuple[str, ...] = tuple(METHODS)
    exercises: tuple[str, ...] = EXERCISES
    vintages: str = "auto"
    first_year: int | None = None
    last_year: int | None = None
    years_ahead: int = 2
    flash_quarters: int = 12
    without: tuple[str, ...] = ()
    lag_days: dict[str, int] = field(default_factory=dict)
    annual_lag_days: int = 365
    shock_years: tuple[int, ...] | None = None
    as_published: bool = False

    def __post_init__(self) -> None:
        problems = [
            f"There is no {what} {name!r}. Choose from {', '.join(known)}."
            for what, names, known in (
                ("method", self.methods, METHODS),
                ("exercise", self.exercises, EXERCISES),
                ("kind of vintages", (self.vintages,), VINTAGES),
            )
            for name in names
            if name not in known
        ]
        if not self.exercises:
            problems.append(f"No exercise is chosen. Choose from {', '.join(EXERCISES)}.")
        if None not in (self.first_year, self.last_year) and not self.scores(self.first_year or 0):
            problems.append(f"The years run from {self.first_year} to {self.last_year}. Swap them.")
        if self.years_ahead not in (1, 2):
            problems.append(f"{self.years_ahead} years ahead are asked for. Give 1 or 2.")
        if self.flash_quarters < 1:
            problems.append(f"{self.flash_quarters} flash quarters are asked for. Give 1 or more.")
        if not 0 <= self.annual_lag_days <= 1000:
            problems.append(f"The annual lag is {self.annual_lag_days} days. Give 0 to 1000.")
        if self.lag_days.get("quarterly", FLASH_DAYS + 1) <= FLASH_DAYS:
            problems.append(
                "With that lag, a quarter's official figure is out by its flash, and would be "
                f"scored on itself. Give quarterly a lag of over {FLASH_DAYS} days."
            )
        if problems:
            raise InputError(*problems)

    @property
    def compared(self) -> tuple[str, ...]:
        """The methods to run, the baseline first."""
        papers = [name for name in self.methods if estimators()[name].departures is not None]
        published = [name + AS_PUBLISHED for name in papers if self.as_published]
        return tuple(dict.fromkeys((BASELINE, *self.methods, *published)))

    def scores(self, year: int) -> bool:
        return (self.first_year is None or year >= self.first_year) and (
            self.last_year is None or year <= self.last_year
        )
